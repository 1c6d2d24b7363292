// Counts of a day's signatures. They come from the audit log, which every process on the ring shares.
import type { AuditEntry, AuditLog } from '../audit.ts';
import { type Attributes, localDate, provenName } from './attributes.ts';
import type { Rulebook } from './rulebook.ts';

/** What each count is kept by. Requesters that proved nothing share one count. */
function tallyNames(attributes: Attributes): Attributes {
  const { key = '', date = '' } = attributes;
  const who = provenName(attributes) ?? 'unknown';
  return {
    day_count: `${date} ${key} ${who}`,
    requester_day_count: `${date} * ${who}`,
    key_day_count: `${date} ${key} *`,
    total_day_count: `${date} * *`,
  };
}

const countingBooks = new WeakMap<Rulebook, boolean>();

/** An assertion can read a count only by naming it, or with `$`, which works out a name. */
export function mayReadCounts(book: Rulebook): boolean {
  const counts =
    countingBooks.get(book) ?? [...book.keys()].some(({ text }) => /day_count|\$/.test(text));
  countingBooks.set(book, counts);
  return counts;
}

export class Tally {
  readonly #counts = new Map<string, number>();
  /** An entry that does not open could have been anyone's signature. */
  #unreadable = 0;

  add({ action, decision, attributes, time, restored }: AuditEntry): void {
    if (action === 'damaged') this.#unreadable++;
    if (action !== 'sign' || decision !== 'allowed' || restored || !attributes) return;
    // Any stranger can draw these from an NDN authority, and would use up what the rules allow.
    if (attributes.content === 'ndn-reply') return;
    for (const name of Object.values(
      tallyNames({ ...attributes, date: localDate(new Date(time)) }),
    ))
      this.#counts.set(name, (this.#counts.get(name) ?? 0) + 1);
  }

  /** `attributes` with the counts that their request would bring the day to. */
  withCounts(attributes: Attributes): Attributes {
    const counted = { ...attributes };
    for (const [attribute, name] of Object.entries(tallyNames(attributes)))
      counted[attribute] = String((this.#counts.get(name) ?? 0) + this.#unreadable + 1);
    return counted;
  }
}

/** Counts the entries before `before`, going back no further than the start of the day of `time`. */
export function tallyOfDay(audit: AuditLog, time: Date, before?: number): Tally {
  const midnight = new Date(time).setHours(0, 0, 0, 0);
  const tally = new Tally();
  for (const entry of audit.newestFirst(before)) {
    if (!entry.restored && Date.parse(entry.time) < midnight) break;
    tally.add(entry);
  }
  return tally;
}

/** Reads the day's entries once, and from then on only what has been added. Call it in a snapshot. */
export function dayCounter(
  audit: AuditLog,
  lastSequence: () => number,
): (attributes: Attributes, now: Date) => Attributes {
  let day: { date: string; tally: Tally; sequence: number } | undefined;
  return (attributes, now) => {
    const date = localDate(now);
    if (day?.date !== date) day = { date, tally: tallyOfDay(audit, now), sequence: lastSequence() };
    for (const entry of audit.oldestFirst(day.sequence)) {
      day.tally.add(entry);
      day.sequence = entry.sequence;
    }
    return day.tally.withCounts(attributes);
  };
}
