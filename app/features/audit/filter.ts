// A filter as it is typed, which listing and exporting share.
import * as z from 'zod';
import { attempt, InvalidInput } from '../../errors.ts';
import { parseDate } from '../../formats/dates.ts';
import { DECISIONS } from '../../gate/audit-entry.ts';
import type { Ring } from '../../keyring/ring.ts';
import { findKey } from '../../workspace/lookup.ts';
import type { AuditFilter } from './search.ts';

const text = z.string().trim().max(1000, 'A filter can have at most 1,000 characters.').optional();

export const FILTER = {
  search: text,
  decision: z.enum(DECISIONS).optional(),
  action: text,
  key: text,
  requester: text,
  session: text,
  since: text,
  until: text,
};

/** The log has no future, so a length of time counts back from now. */
function parsePastDate(typed: string, field: string, edge: 'start' | 'end'): Date {
  const length = typed.replace(/^yesterday$/i, '1d').replace(/\s+ago$/i, '');
  const epoch = new Date(0);
  const isLength = /^\d+\s*\p{L}+$/u.test(length);
  if (!isLength) return parseDate(typed, { field, edge });

  const moment = new Date(Date.now() - parseDate(length, { field, from: epoch }).getTime());
  return /^yesterday$/i.test(typed)
    ? parseDate(moment.toISOString().slice(0, 10), { field, edge })
    : moment;
}

/** A key that has been deleted is still in the log, under its label and fingerprint. */
function keyFor(ring: Ring, reference: string): string {
  return attempt(() => findKey(ring, reference))?.spkiSha256 ?? reference;
}

export function readFilter(ring: Ring, typed: z.output<z.ZodObject<typeof FILTER>>): AuditFilter {
  const since = typed.since ? parsePastDate(typed.since, 'since', 'start') : undefined;
  const until = typed.until ? parsePastDate(typed.until, 'until', 'end') : undefined;
  if (since && until && since > until)
    throw new InvalidInput('The period ends before it starts.', 'until');
  return { ...typed, key: typed.key && keyFor(ring, typed.key), since, until };
}
