import { setImmediate } from 'node:timers/promises';

/** Short enough that the window, and a build waiting for its signature, notice nothing. */
const TURN_MS = 10;
const REPORT_MS = 500;

/** Whoever is waiting for slow work. */
export interface Follower {
  signal: AbortSignal;
  progress(message: string): void;
}

/** Breaks a long loop into turns, between which other work runs and the loop can be cancelled. */
export class Pacer {
  readonly #follower: Follower;
  readonly #activity: string;
  #turnBegan = performance.now();
  #reported = performance.now();

  constructor(follower: Follower, activity: string) {
    follower.signal.throwIfAborted();
    this.#follower = follower;
    this.#activity = activity;
  }

  get isDue(): boolean {
    return performance.now() - this.#turnBegan > TURN_MS;
  }

  /** `done` is the share of the work that is behind us. */
  async pause(done: number): Promise<void> {
    if (performance.now() - this.#reported > REPORT_MS) {
      this.#follower.progress(`${this.#activity}… ${Math.floor(done * 100)}%`);
      this.#reported = performance.now();
    }
    await setImmediate();
    this.#follower.signal.throwIfAborted();
    this.#turnBegan = performance.now();
  }
}
