import { ConnectionFailed } from '../../../errors.ts';

/**
 * An encrypted, ordered conversation between one build and the signer, each of which has proved that
 * it knows the pairing's secret. It outlasts the relay's sessions and restarts.
 */
export interface Link {
  /** The same on both sides, unknown to the relay, and different for every link. */
  readonly binding: Uint8Array;
  /** Aborts, with the cause, when the link cannot go on. With `LinkLost`, the other side is gone or has forgotten it. */
  readonly signal: AbortSignal;
  /** Resolves when there is room for more. Messages of any size arrive whole, once and in order. */
  send(message: Uint8Array): Promise<void>;
  /** Fails as soon as the next message is seen to be longer than `limit`. What arrived before the link ended is still given. */
  receive(limit: number): Promise<Uint8Array>;
  /** Delivers what has been sent, if it can do so soon, and then tells the other side that this is the end. */
  close(): Promise<void>;
}

export class LinkLost extends ConnectionFailed {}
