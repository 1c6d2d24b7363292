// Keeps a program from flooding the screen. Questions take turns, and one that is left unapproved
// again and again is not put for a while. What a rule or a standing approval passes never comes here.
import { Refused } from '../../errors.ts';
import { roughDuration } from '../../formats/display.ts';
import { unlessAborted } from '../../waiting.ts';

/** A program may vary its question, so all of them are counted together too. */
const ANY = '';
const TOLERATED = { alike: 3, inAll: 10 };
const FIRST_PAUSE_MS = 60_000;
const LONGEST_PAUSE_MS = 15 * 60_000;
const FORGOTTEN_AFTER_MS = 30 * 60_000;
/** Each refusal is logged, so a host that the agent is forwarded to could otherwise fill the disk. */
const MOST_REFUSALS = 100;

export type EndTurn = (outcome: 'approved' | 'unapproved' | 'void') => void;

export class Turns {
  readonly #unapproved = new Map<string, { count: number; at: number }>();
  readonly #refusals = new Map<string, { count: number; until: number }>();
  readonly #onPause: () => void;
  #last: Promise<unknown> = Promise.resolve();

  constructor(onPause: () => void) {
    this.#onPause = onPause;
  }

  /** The milliseconds until every question may be put again. */
  get pause(): number {
    return Math.max(0, ...Array.from(this.#unapproved.keys(), (it) => this.#pauseOf(it)));
  }

  resume(): void {
    this.#unapproved.clear();
    this.#refusals.clear();
  }

  /** `hop` is the first host that the request was forwarded through. */
  countRefusal(hop: string): void {
    const now = performance.now();
    for (const [name, { until }] of this.#refusals) if (until <= now) this.#refusals.delete(name);
    const { count = 0, until = now + LONGEST_PAUSE_MS } = this.#refusals.get(hop) ?? {};
    this.#refusals.set(hop, { count: count + 1, until });
  }

  checkNotShutOut(hop: string): void {
    const { count = 0, until = 0 } = this.#refusals.get(hop) ?? {};
    const left = until - performance.now();
    if (count >= MOST_REFUSALS && left > 0)
      throw new Refused(
        `Too many requests through this host were refused, so the agent takes none from it for ${roughDuration(left)}.`,
      );
  }

  /** Waits until no other question is on the screen. Questions with one `subject` are alike. */
  async take(subject: string, signal: AbortSignal): Promise<EndTurn> {
    const before = this.#last;
    let release = () => {};
    const mine = new Promise<void>((resolve) => (release = resolve));
    this.#last = before.then(() => mine);
    try {
      this.#checkNotPaused(subject);
      await unlessAborted(before, signal);
      signal.throwIfAborted();
      this.#checkNotPaused(subject);
    } catch (error) {
      release();
      throw error;
    }
    return (outcome) => {
      if (outcome === 'approved') for (const it of [subject, ANY]) this.#unapproved.delete(it);
      if (outcome === 'unapproved') this.#count(subject);
      release();
    };
  }

  #pauseOf(subject: string): number {
    const { count = 0, at = 0 } = this.#unapproved.get(subject) ?? {};
    const excess = count - (subject === ANY ? TOLERATED.inAll : TOLERATED.alike);
    if (excess < 0) return 0;
    return at + Math.min(FIRST_PAUSE_MS * 2 ** excess, LONGEST_PAUSE_MS) - performance.now();
  }

  #checkNotPaused(subject: string): void {
    const pause = Math.max(this.#pauseOf(subject), this.#pauseOf(ANY));
    if (pause > 0)
      throw new Refused(
        `Too many requests went unapproved, so this one is refused without asking. The agent asks again in ${roughDuration(pause)}.`,
      );
  }

  #count(subject: string): void {
    const now = performance.now();
    for (const [name, { at }] of this.#unapproved)
      if (now - at > FORGOTTEN_AFTER_MS) this.#unapproved.delete(name);
    const wasPaused = this.pause > 0;
    for (const name of [subject, ANY])
      this.#unapproved.set(name, { count: (this.#unapproved.get(name)?.count ?? 0) + 1, at: now });
    if (!wasPaused && this.pause > 0) this.#onPause();
  }
}
