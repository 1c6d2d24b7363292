// The seam between connections and sessions, which are kept by one relay or shared among several.
import type { Call, Notice } from './messages.ts';

/** Nothing if the work is done, as it nearly always is. A promise for each message would cost more than the message. */
export type Waiting = Promise<void> | undefined;

/** `mayWait` lets the notice stay a moment, to leave with the next one for the same client. */
export type Reply = (notice: Notice, mayWait?: boolean) => void;

export interface Client {
  /** For the log. */
  readonly address: string;
  /** Why it may not enter another session, if it may not. */
  readonly whyFull: string | undefined;
  readonly sessions: ReadonlySet<string>;
  enter(session: string): void;
  leave(session: string): void;
  send(notice: Notice): void;
  /** Waits while the client is behind with its reading. */
  room(): Waiting;
}

export interface Exchange {
  readonly sessionCount: number;
  /** False while it could not take a new session. */
  readonly isReady: boolean;
  /** The client's next call must wait for the result. */
  handle(client: Client, call: Call, reply: Reply): Waiting;
  disconnect(client: Client): void;
  /** Ends every session, telling its members `reason`. */
  close(reason: string): Waiting;
}
