// Counts of a day's signatures. They come from the audit log, which every process on the ring shares.
import type { Ring } from '../../keyring/ring.ts';
import { entryBeforePeriod } from '../audit-clock.ts';
import { AuditDay, type Doubt, type Signed } from '../audit-day.ts';
import { AuditLog } from '../audit.ts';
import type { Question } from '../request.ts';
import { type Attributes, provenName } from './attributes.ts';
import type { Rulebook } from './rulebook.ts';

/** A longer day is not read again after each write by another process. What was counted of it stays true. */
const MAX_REREAD = 2000;

/** The value of each count while the log is broken within the day. */
const UNKNOWN: Record<Doubt, string> = { broken: 'unknown', 'restored-broken': 'incomplete' };

const REASONS: Record<string, string> = {
  [UNKNOWN.broken]:
    'The audit log is broken, so today\'s signatures cannot be counted against a limit. "countersign audit verify" tells more. Limits work again once the break lies before the day, or after "countersign doctor --repair".',
  [UNKNOWN['restored-broken']]:
    "The audit log of a backup that was restored today was broken, so today's signatures cannot be counted against a limit. Limits work again tomorrow.",
};

/** What each count is kept by. Requesters that proved nothing share one count. */
function tallyNames(attributes: Attributes): Attributes {
  const { key = '' } = attributes;
  const who = provenName(attributes) ?? 'unknown';
  return {
    day_count: `${key} ${who}`,
    requester_day_count: `* ${who}`,
    key_day_count: `${key} *`,
    total_day_count: '* *',
  };
}

/** A batch is counted when it is allowed, by its `plan` entries, and its signatures then count for nothing. */
const amountOf = ({ signatures = '1' }: Attributes) => Number(signatures);

export function countsIn(attributes: Attributes): Attributes {
  const names = Object.keys(tallyNames(attributes));
  return Object.fromEntries(Object.entries(attributes).filter(([name]) => names.includes(name)));
}

/** The counts among `attributes` that are not known, each with a few sentences on why. */
export function unknownCounts(attributes: Attributes): Map<string, string> {
  const unknown = new Map<string, string>();
  for (const name of Object.keys(tallyNames(attributes))) {
    const value = attributes[name] ?? '';
    if (Object.hasOwn(REASONS, value)) unknown.set(name, REASONS[value] ?? '');
  }
  return unknown;
}

const countingBooks = new WeakMap<Rulebook, boolean>();

/** An assertion can read a count only by naming it, or with `$`, which works out a name. */
export function mayReadCounts(book: Rulebook): boolean {
  const counts =
    countingBooks.get(book) ?? [...book.keys()].some(({ text }) => /day_count|\$/.test(text));
  countingBooks.set(book, counts);
  return counts;
}

/** The signatures of one day. */
export class Tally {
  readonly signatures = new Map<string, Signed>();
  doubt: Doubt | undefined;
  readonly #counts = new Map<string, number>();

  constructor(signatures: Iterable<Signed> = []) {
    for (const signature of signatures) this.add(signature);
  }

  add({ id, time, attributes = {} }: Signed): void {
    if (this.signatures.has(id)) return;
    this.signatures.set(id, { id, time, attributes });
    for (const name of Object.values(tallyNames(attributes)))
      this.#counts.set(name, (this.#counts.get(name) ?? 0) + amountOf(attributes));
  }

  /** `attributes` with the counts that their request would bring the day to. */
  withCounts(attributes: Attributes, amount?: Question['amount']): Attributes {
    const counted = { ...attributes };
    for (const [attribute, name] of Object.entries(tallyNames(attributes))) {
      const asked = name.startsWith('*') ? amount?.all : amount?.withKey;
      const count = (this.#counts.get(name) ?? 0) + (asked ?? amountOf(attributes));
      counted[attribute] = this.doubt ? UNKNOWN[this.doubt] : String(count);
    }
    return counted;
  }
}

function readDay(audit: AuditLog, now: Date, before?: number) {
  const day = new AuditDay(now);
  const first = entryBeforePeriod(audit, day.period, before)?.sequence;
  if (first === undefined) day.fromStart();
  for (const { entry, text } of audit.withTexts((first ?? 1) - 1)) {
    if (entry.sequence >= (before ?? Infinity)) break;
    day.add(entry, text);
  }
  const tally = new Tally(day.signatures);
  tally.doubt = before === undefined ? day.doubt(audit.head()) : day.doubtWithin;
  return { day, tally, first: first ?? 1 };
}

/** The count on the day of `time`, from the entries before number `before`. */
export function tallyOfDay(audit: AuditLog, time: Date, before?: number): Tally {
  return readDay(audit, time, before).tally;
}

/** Reads the day's entries once, and from then on what has been added. Call it in a snapshot. */
export function dayCounter(
  ring: Ring,
): (attributes: Attributes, now: Date, amount?: Question['amount']) => Attributes {
  const audit = new AuditLog(ring);
  let kept: ReturnType<typeof readDay> | undefined;
  let foreignVersion: number | undefined;

  function catchUp({ day, tally, first }: NonNullable<typeof kept>): boolean {
    if (ring.foreignVersion !== foreignVersion && (day.last ?? 0) - first < MAX_REREAD)
      return false;
    for (const { entry, text } of audit.withTexts(day.last))
      if (day.add(entry, text)) tally.add(entry);
    return day.doubt(audit.head()) === tally.doubt;
  }

  return (attributes, now, amount) => {
    const earlier = kept?.day.holdsAt(now) ? kept : undefined;
    if (!kept || !earlier || !catchUp(earlier)) {
      kept = readDay(audit, now);
      // A log that was put back together with its head looks whole, but not to one who saw more.
      if (earlier && !kept.day.wasRepaired)
        for (const signature of earlier.tally.signatures.values()) kept.tally.add(signature);
    }
    foreignVersion = ring.foreignVersion;
    return kept.tally.withCounts(attributes, amount);
  };
}
