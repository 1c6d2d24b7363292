// Listing and searching the audit log.
import * as z from 'zod';
import { NotFound } from '../../../errors.ts';
import type { AuditEntry } from '../../../gate/audit.ts';
import { operation } from '../../../workspace/operation.ts';
import { FILTER, readFilter } from '../filter.ts';
import { entryFacts, findEntries } from '../search.ts';

const MAX_PAGE = 1000;

/** Newest first. `before` is a sequence number, for reading on from the end of a page. */
export const listAudit = operation(
  {
    ...FILTER,
    before: z.int().optional(),
    after: z.int().optional(),
    limit: z.int().min(1).optional(),
  },
  async (context, { before, after, limit, ...typed }) => {
    const { ring, gate } = context.workspace;
    const range = { before, after, order: 'newest' } as const;
    const entries: AuditEntry[] = [];
    for await (const entry of findEntries(gate.audit, readFilter(ring, typed), range, context))
      if (entries.push(entry) === limit) break;
    return entries;
  },
);

/** A page for the window. `end` is how far the log went, so that it can later ask for only what is new. */
export const pageAudit = operation(
  {
    ...FILTER,
    before: z.int().optional(),
    after: z.int().optional(),
    limit: z.int().min(1).max(MAX_PAGE),
  },
  async (context, input) => {
    const { end } = context.workspace.gate.audit;
    const entries = await listAudit(context, { ...input, before: input.before ?? end + 1 });
    return { end, rows: entries.map((entry) => ({ entry, facts: entryFacts(entry) })) };
  },
);

export const showAuditEntry = operation({ sequence: z.int() }, ({ workspace }, { sequence }) => {
  const [entry] = workspace.gate.audit.oldestFirst(sequence - 1);
  if (entry?.sequence !== sequence) throw new NotFound(`The audit log has no entry ${sequence}.`);
  return entry;
});
