// The bounds on a running CA.

export const LIMITS = {
  /** Requests between NEW and their end. */
  openRequests: 100,
  /** Of those, how many may be before the operator at once. */
  undecidedRequests: 10,
  /** Each signed reply is a durable entry in the audit log, so strangers may cause only so many. */
  repliesInBurst: 60,
  repliesPerSecond: 2,
  connections: 64,
  /** Over all requests. Where a rule approves them, a guesser could otherwise keep starting afresh. */
  wrongCodesInADay: 100,
  /** How long the same Interest gets the same reply. After that it counts as a replay. */
  retransmissionMs: 20_000,
  /** How far a SignatureTime may be from our clock. */
  clockSkewMs: 60_000,
  /** From NEW to the first CHALLENGE (section 4.1). */
  firstChallengeMs: 60_000,
  /** How long the gate waits for a person. */
  decisionMs: 10 * 60_000,
};

/** A token bucket. */
export class Allowance {
  #left = LIMITS.repliesInBurst;
  #countedAt = 0;

  take(now: number): boolean {
    const earned = (Math.max(0, now - this.#countedAt) / 1000) * LIMITS.repliesPerSecond;
    this.#left = Math.min(LIMITS.repliesInBurst, this.#left + earned);
    this.#countedAt = now;
    if (this.#left < 1) return false;
    this.#left--;
    return true;
  }
}
