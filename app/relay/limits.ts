/** What one client address may use. IPv6 addresses count by their /64. */
export interface AddressLimits {
  connectionsPerAddress: number;
  connectsPerMinute: number;
  sessionsPerAddress: number;
  /** Past this, and past `bytesPerSecond`, a client is slowed down and loses nothing. */
  callsPerSecond: number;
  bytesPerSecond: number;
}

export interface RelayLimits extends AddressLimits {
  frameBytes: number;
  connections: number;
  sessions: number;
  sessionsPerConnection: number;
  sessionSeconds: number;
  /** With this much unsent to a client, the relay stops reading from whoever is sending to it. */
  backlogBytes: number;
  /** How long a client may leave such a backlog unread. */
  stallSeconds: number;
  heartbeatSeconds: number;
  /** How long a connection that is in no session may go without a call. */
  idleSeconds: number;
  /**
   * How long a member of a session may leave heartbeats unanswered. rcodesign reads nothing while it
   * hashes a bundle or waits for a timestamp, so this is the whole length of its sessions.
   */
  silenceSeconds: number;
}

export const DEFAULT_LIMITS: RelayLimits = {
  frameBytes: 256 * 1024,
  connections: 25_000,
  sessions: 10_000,
  sessionsPerConnection: 16,
  sessionSeconds: 1800,
  backlogBytes: 64 * 1024,
  stallSeconds: 60,
  heartbeatSeconds: 25,
  idleSeconds: 120,
  silenceSeconds: 600,
  connectionsPerAddress: 256,
  connectsPerMinute: 600,
  sessionsPerAddress: 256,
  callsPerSecond: 2000,
  bytesPerSecond: 4 * 1024 * 1024,
};

/** The defaults for the relay's own machine. A limit that the operator sets holds for it too. */
export const LOOPBACK_LIMITS: AddressLimits = {
  connectionsPerAddress: Infinity,
  connectsPerMinute: Infinity,
  sessionsPerAddress: Infinity,
  callsPerSecond: Infinity,
  bytesPerSecond: Infinity,
};

/** Allows `amount` in each period, and saves up at most one period's worth. */
export class RateLimit {
  readonly #amount: number;
  readonly #perMillisecond: number;
  #left: number;
  #filledAt = performance.now();

  constructor(amount: number, periodSeconds = 1) {
    this.#amount = this.#left = amount;
    this.#perMillisecond = amount / periodSeconds / 1000;
  }

  get isUnused(): boolean {
    return this.#fill() === this.#amount;
  }

  /** Takes one, if there is one. */
  take(): boolean {
    if (this.#fill() < 1) return false;
    this.#left--;
    return true;
  }

  /** Takes `cost` even on credit, and returns the milliseconds until the debt is paid. */
  spend(cost: number): number {
    this.#left = this.#fill() - cost;
    return this.#left < 0 ? -this.#left / this.#perMillisecond : 0;
  }

  #fill(): number {
    if (this.#amount === Infinity) return Infinity;
    const now = performance.now();
    const earned = (now - this.#filledAt) * this.#perMillisecond;
    this.#filledAt = now;
    return (this.#left = Math.min(this.#amount, this.#left + earned));
  }
}
