// Listing and searching the audit log.
import * as z from 'zod';
import { NotFound } from '../../../errors.ts';
import type { AuditEntry } from '../../../gate/audit.ts';
import { operation } from '../../../workspace/operation.ts';
import { FILTER, readFilter } from '../filter.ts';
import { findLines, findParts } from '../lines.ts';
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

const rowOf = (entry: AuditEntry) => ({ entry, facts: entryFacts(entry) });

/** A page for the window, on which a release is one line. `end` is how far the log went, so that it can later ask for only what is new. */
export const pageAudit = operation(
  {
    ...FILTER,
    before: z.int().optional(),
    after: z.int().optional(),
    limit: z.int().min(1).max(MAX_PAGE),
  },
  async (context, { before, after, limit, ...typed }) => {
    const { ring, gate } = context.workspace;
    const { end } = gate.audit;
    const page = { before: before ?? end + 1, after, limit };
    const entries = await findLines(gate.audit, readFilter(ring, typed), page, context);
    return { end, rows: entries.map(rowOf) };
  },
);

/** A page of the signatures under the entry `sequence`, or of what the policy was told. Oldest first. */
export const pageAuditParts = operation(
  {
    sequence: z.int(),
    action: z.enum(['sign', 'plan']),
    skip: z.int().min(0).default(0),
    limit: z.int().min(1).max(MAX_PAGE),
  },
  async (context, { sequence, action, skip, limit }) => {
    const whole = await showAuditEntry(context, { sequence });
    const parts: AuditEntry[] = [];
    let seen = 0;
    for await (const part of findParts(context.workspace.gate.audit, whole, action, context))
      if (++seen > skip && parts.push(part) === limit) break;
    return parts.map(rowOf);
  },
);

export const showAuditEntry = operation({ sequence: z.int() }, ({ workspace }, { sequence }) => {
  const [entry] = workspace.gate.audit.oldestFirst(sequence - 1);
  if (entry?.sequence !== sequence) throw new NotFound(`The audit log has no entry ${sequence}.`);
  return entry;
});
