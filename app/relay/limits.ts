export interface RelayLimits {
  frameBytes: number;
  sessions: number;
  sessionsPerConnection: number;
  sessionSeconds: number;
  /** For each connection. A signer, which commits each decision to disk, stays well under it. */
  callsPerSecond: number;
}

export const DEFAULT_LIMITS: RelayLimits = {
  frameBytes: 256 * 1024,
  sessions: 10_000,
  sessionsPerConnection: 16,
  sessionSeconds: 1800,
  callsPerSecond: 2000,
};

/** Allows `rate` events a second, and saves up at most one second's worth. */
export class RateLimit {
  readonly #rate: number;
  #tokens: number;
  #filledAt = performance.now();

  constructor(rate: number) {
    this.#rate = rate;
    this.#tokens = rate;
  }

  take(): boolean {
    const now = performance.now();
    this.#tokens = Math.min(
      this.#rate,
      this.#tokens + ((now - this.#filledAt) / 1000) * this.#rate,
    );
    this.#filledAt = now;
    if (this.#tokens < 1) return false;
    this.#tokens--;
    return true;
  }
}
