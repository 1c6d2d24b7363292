// The log's order is certain and its times are not. Each entry therefore notes where the clock last
// went back, which cuts the log into runs of rising times that can be searched without reading them.
import type { AuditEntry, ClockNote } from './audit-entry.ts';

/** Entries without a note are in no known order, so this many in a row must be old before the rest are taken to be. */
const UNNOTED_MARGIN = 1000;

interface Entries {
  oldestFirst(after?: number): Iterable<AuditEntry>;
  newestFirst(before?: number): Iterable<AuditEntry>;
}

/** What the log's head remembers of the last entry, even if that is removed. */
export type LastClock = Pick<ClockNote, 'run' | 'setBackFrom'> & { time: string };

export function clockAfter(last: LastClock, sequence: number, time: string): LastClock {
  return Date.parse(last.time) <= Date.parse(time)
    ? { ...last, time }
    : { run: sequence, setBackFrom: last.time, time };
}

/** For the first note in a log: the latest time among the entries before it stands for the last one. */
export function firstClock(audit: Entries, sequence: number, time: string): LastClock {
  let [latest, read] = [Date.parse(time), 0];
  let setBackFrom: string | undefined;
  for (const entry of audit.newestFirst()) {
    if (placedAt(entry) > latest) {
      latest = placedAt(entry);
      setBackFrom = new Date(latest).toISOString();
    }
    if (++read === UNNOTED_MARGIN) break;
  }
  return { run: sequence, setBackFrom, time };
}

/** When an entry took its place in this log, by the clock of that moment. NaN if that is not known. */
export function placedAt({ time, restored, clock }: AuditEntry): number {
  return restored && !clock ? NaN : Date.parse(clock?.restoredAt ?? time);
}

function firstReadable(entries: Iterable<AuditEntry>): AuditEntry | undefined {
  for (const entry of entries) if (entry.action !== 'damaged') return entry;
  return undefined;
}

/** The last entry that was placed before `time`, in the run that ends with `end`. */
function lastBefore(audit: Entries, end: AuditEntry, time: number): AuditEntry | undefined {
  if (placedAt(end) < time) return end;
  let found: AuditEntry | undefined;
  for (let low = end.clock?.run ?? end.sequence, high = end.sequence; low < high;) {
    const middle = Math.floor((low + high) / 2);
    const entry = firstReadable(audit.oldestFirst(middle - 1));
    if (entry && entry.sequence < high && placedAt(entry) < time)
      [found, low] = [entry, entry.sequence + 1];
    else high = middle;
  }
  return found;
}

function lastUnnotedBefore(audit: Entries, end: AuditEntry, time: number): AuditEntry | undefined {
  let old = 0;
  for (const entry of audit.newestFirst(end.sequence + 1)) {
    if (placedAt(entry) >= time) old = 0;
    else if (placedAt(entry) < time && ++old >= UNNOTED_MARGIN) return entry;
  }
  return undefined;
}

/**
 * An entry that is older than `from`, as is all that comes before it, whatever the clock did. Times
 * from `until` on are taken for mistakes. Only entries before number `before` are looked at.
 */
export function entryBeforePeriod(
  audit: Entries,
  { from, until }: { from: number; until: number },
  before?: number,
): AuditEntry | undefined {
  const runEnds: AuditEntry[] = [];
  let end = firstReadable(audit.newestFirst(before));
  for (; end?.clock; end = firstReadable(audit.newestFirst(end.clock.run))) runEnds.push(end);

  let found: AuditEntry | undefined;
  let latest = -Infinity;
  const reach = (time: number) => {
    if (time < until) latest = Math.max(latest, time);
  };
  if (end) reach(placedAt(end));
  for (const runEnd of runEnds.reverse()) {
    reach(Date.parse(runEnd.clock?.setBackFrom ?? ''));
    if (latest >= from) break;
    const old = lastBefore(audit, runEnd, from);
    if (old && placedAt(old) >= latest) found = old;
    const believable = lastBefore(audit, runEnd, until);
    if (believable) reach(placedAt(believable));
  }
  return found ?? (end && lastUnnotedBefore(audit, end, from));
}
