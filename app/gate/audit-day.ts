// Which signatures may have been made today, by a log whose times may be wrong and whose entries may
// be missing. One is left out only if a later entry, itself in order, is from before today.
import { hashOf, type Head, LOST_LINK } from './audit-chain.ts';
import { placedAt } from './audit-clock.ts';
import type { AuditEntry } from './audit-entry.ts';

const MINUTE_MS = 60_000;
const DAY_MS = 24 * 60 * MINUTE_MS;
/** A day can have 25 hours, and a little more allows for a clock that is corrected. */
const LONGEST_DAY_MS = 26 * 60 * MINUTE_MS;
/** A signature that is dated up to this far ahead shows a clock that was set back. One beyond it is taken for misdated. */
const BELIEVABLE_MS = 7 * DAY_MS;
/** A clock that is kept right steps back by about this much at most. */
const CORRECTION_MS = MINUTE_MS;

/** The `kind` of the entry that says that a restored log was broken within the day. */
export const BROKEN_DAY = 'broken-day';

/** Why the day's signatures cannot be counted: this log is broken, or one that was restored into it. */
export type Doubt = 'broken' | 'restored-broken';

/** When the day ends in the time zone in which `entry` was written. NaN if it does not say. */
function endOfOwnDay({ time, attributes }: AuditEntry): number {
  const sinceMidnight = Date.parse(`1970-01-01T${attributes?.time}:00Z`);
  return Math.floor(Date.parse(time) / MINUTE_MS) * MINUTE_MS - sinceMidnight + DAY_MS;
}

// Any stranger can draw a reply from an NDN authority, and would use up what the rules allow.
export const isCounted = ({ action, decision, attributes }: AuditEntry): boolean =>
  (action === 'sign' || action === 'plan') &&
  decision === 'allowed' &&
  attributes !== undefined &&
  attributes.content !== 'ndn-reply';

export type Signed = Pick<AuditEntry, 'id' | 'time' | 'attributes'>;

/** Give it a log's entries, oldest first. */
export class AuditDay {
  /** The times that have a bearing on the day. */
  readonly period: { from: number; until: number };
  readonly #now: number;
  readonly #midnight: number;
  readonly #nextMidnight: number;
  #lapsesAt: number;
  /** Those whose own time puts them in the day. */
  readonly #dated: Signed[] = [];
  /** Those that only their place in the log puts there, so far. */
  #undated: Signed[] = [];
  readonly #doubts = new Set<Doubt>();
  #latest = -Infinity;
  #last: { sequence: number; hash: string | undefined } | undefined;
  /** Whether the owner has accepted a break in these entries. */
  wasRepaired = false;

  constructor(now: Date) {
    this.#now = now.getTime();
    this.#midnight = new Date(now).setHours(0, 0, 0, 0);
    this.#lapsesAt = this.#nextMidnight = new Date(now).setHours(24, 0, 0, 0);
    this.period = { from: this.#now - LONGEST_DAY_MS, until: this.#nextMidnight + BELIEVABLE_MS };
  }

  get signatures(): Signed[] {
    return [...this.#dated, ...this.#undated];
  }

  get last(): number | undefined {
    return this.#last?.sequence;
  }

  /** False once the day has ended, or the clock or the time zone has moved it. */
  holdsAt(now: Date): boolean {
    const time = now.getTime();
    const isSameDay = new Date(now).setHours(0, 0, 0, 0) === this.#midnight;
    return isSameDay && time >= this.#now && time < this.#lapsesAt;
  }

  /** For entries that start at the very beginning of a log. */
  fromStart(): this {
    this.#last = { sequence: 0, hash: '' };
    return this;
  }

  /** `text` is the entry as it is stored, or undefined if it does not open. True if it is a signature that counts. */
  add(entry: AuditEntry, text: string | undefined): boolean {
    const { sequence, previous } = entry;
    const last = this.#last ?? { sequence: sequence - 1, hash: undefined };
    const follows = sequence === last.sequence + 1 && previous === (last.hash ?? previous);
    if (text === undefined || !follows || previous === LOST_LINK) this.#doubts.add('broken');
    this.#last = { sequence, hash: text === undefined ? undefined : hashOf(text) };

    if (!entry.restored && entry.kind === BROKEN_DAY) this.#doubts.add('restored-broken');
    if (!entry.restored && entry.action === 'repair' && entry.decision === 'done') {
      this.wasRepaired ||= this.#doubts.size > 0;
      this.#doubts.clear();
    }
    const counts = isCounted(entry) && this.#keep(entry);
    if (!this.#endsEarlierDay(entry)) return counts;
    this.#undated = [];
    this.#doubts.clear();
    return false;
  }

  /** `head` is the log's record of its end, which these entries should reach. */
  doubt(head: Head | undefined): Doubt | undefined {
    const { sequence, hash } = this.#last ?? {};
    const isWhole = head && head.sequence === sequence && head.hash === hash;
    return isWhole ? this.doubtWithin : 'broken';
  }

  get doubtWithin(): Doubt | undefined {
    return [...this.#doubts][0];
  }

  #keep(entry: AuditEntry): boolean {
    const { id, time, attributes, restored, clock } = entry;
    const [made, ownEnd] = [Date.parse(time), endOfOwnDay(entry)];
    const lingers = made < this.#midnight && ownEnd > this.#now;
    if (lingers) this.#lapsesAt = Math.min(this.#lapsesAt, ownEnd);

    const isDated = lingers || (made >= this.#midnight && made < this.period.until);
    if (!isDated && restored && !clock?.carried) return false;
    (isDated ? this.#dated : this.#undated).push({ id, time, attributes });
    return true;
  }

  /** Whether `entry` shows that all up to it happened before today. One that is dated before its forerunners does not. */
  #endsEarlierDay(entry: AuditEntry): boolean {
    const placed = placedAt(entry);
    for (const time of [Date.parse(entry.clock?.setBackFrom ?? ''), placed])
      if (time < this.#nextMidnight) this.#latest = Math.max(this.#latest, time);
    const isOld = this.#latest < this.#midnight && !(endOfOwnDay(entry) > this.#now);
    return isOld && placed < this.#midnight && placed >= this.#latest - CORRECTION_MS;
  }
}
