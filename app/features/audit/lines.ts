// The log as the window lists it: a release is one line, and the entries that are part of it lie under that.
import type { AuditEntry, AuditLog } from '../../gate/audit.ts';
import type { Follower } from '../../gate/pacing.ts';
import { type AuditFilter, findEntries, matcherFor, type Range } from './search.ts';

/** A release that breaks off after its approval keeps a line for that, which the approval's would hide. */
const wholeOf = ({ action, partOf }: AuditEntry) => (action === 'release' ? undefined : partOf);

/**
 * Newest first. A part has a line of its own only if its whole has none, because that does not fit the
 * filter or cannot be read. The whole is the older, so reading goes on until it is known which.
 */
export async function findLines(
  log: AuditLog,
  filter: AuditFilter,
  { after = 0, before, limit }: Range & { limit: number },
  follower: Follower,
): Promise<AuditEntry[]> {
  const matches = matcherFor(filter);
  /** The wholes that have not been reached, each with how many of its parts are among the lines. */
  const awaited = new Map<string, number>();
  let lines: AuditEntry[] = [];
  const isSettled = (line: AuditEntry, index: number) =>
    index >= limit || !awaited.has(wholeOf(line) ?? '');

  for await (const entry of findEntries(log, {}, { before, order: 'newest' }, follower)) {
    const [fits, whole] = [matches(entry), wholeOf(entry)];
    if (awaited.delete(entry.id) && fits)
      lines = lines.filter((line) => wholeOf(line) !== entry.id);
    const held = whole ? (awaited.get(whole) ?? 0) : 0;
    if (fits && entry.sequence > after && held < limit) {
      lines.push(entry);
      if (whole) awaited.set(whole, held + 1);
    }
    if ((lines.length >= limit || entry.sequence <= after) && lines.every(isSettled)) break;
  }
  return lines.slice(0, limit);
}

/** Oldest first. It stops where the release ended, and so reads little more of the log than that. */
export async function* findParts(
  log: AuditLog,
  whole: AuditEntry,
  action: 'sign' | 'plan',
  follower: Follower,
): AsyncGenerator<AuditEntry> {
  const range = { after: whole.sequence, order: 'oldest' } as const;
  let left = Number(whole.facts?.findLast(({ label }) => label === 'Signatures')?.value);
  for await (const entry of findEntries(log, {}, range, follower)) {
    const isPart = entry.partOf === whole.id;
    if (isPart && entry.action === action) yield entry;
    // A plan's entries are committed with the decision, so nothing comes between them.
    else if (action === 'plan' || whole.decision !== 'allowed') return;
    if (isPart && (entry.action === 'release' || (entry.action === 'sign' && --left === 0))) return;
  }
}
