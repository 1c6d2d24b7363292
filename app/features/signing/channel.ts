// The end-to-end encrypted conversation of one session, for either side.
import { chaCha20Poly1305, NONCE_BYTES } from '../../crypto/aead.ts';
import { fromBase64, toBase64 } from '../../crypto/bytes.ts';
import { ConnectionFailed, CountersignError } from '../../errors.ts';
import { abnormalClose, type RelayClient, relayError } from '../../relay/client/client.ts';
import { Inbox } from '../../waiting.ts';
import type { SessionKeys } from './agreement.ts';
import { decodePeerMessage, encodePeerMessage, type PeerMessage } from './format/peer-messages.ts';

/** Each side waits for an answer before it asks again, so a long queue is never honest. */
const MAX_UNREAD = 64;
const DEFAULT_SECONDS = 600;
const MAX_SECONDS = 2 * 3600;

/** The other side said goodbye. Whether that is success depends on who it is, and when. */
export class Goodbye extends CountersignError {
  readonly code = 'refused';
  readonly reason: string | undefined;

  constructor(reason: string | undefined) {
    super(`The other side ended the session${reason ? `: ${reason.replace(/\.$/, '')}` : ''}.`);
    this.reason = reason;
  }
}

/** When a session with this `ttl` ends. We hold to that ourselves, because the reference relay does not. */
export function expiryOf(ttl: number | null | undefined): number {
  return Date.now() + Math.min(Math.max(ttl ?? DEFAULT_SECONDS, 0), MAX_SECONDS) * 1000;
}

/** Each direction counts its messages, so one that is replayed, dropped or reordered does not decrypt. */
function nonce(counter: number): Uint8Array {
  const bytes = Buffer.alloc(NONCE_BYTES);
  bytes.writeUInt32LE(counter);
  return bytes;
}

export interface ChannelOptions {
  relay: RelayClient;
  sessionId: string;
  side: 'A' | 'B';
  keys: SessionKeys;
  expiresAt: number;
  /** What to say if the very first message does not decrypt. */
  mismatch: string;
}

export class Channel {
  readonly #options: ChannelOptions;
  readonly #messages = new Inbox<PeerMessage>();
  readonly #ended = new AbortController();
  readonly #expiry: NodeJS.Timeout;
  #sent = 0;
  #received = 0;

  constructor(options: ChannelOptions) {
    this.#options = options;
    this.#expiry = setTimeout(
      () => this.#end(new ConnectionFailed('The session expired.')),
      options.expiresAt - Date.now(),
    );
    this.#listen().catch((error) => this.#end(error));
  }

  /** Aborts, with the cause, as soon as the conversation cannot go on. */
  get signal(): AbortSignal {
    return this.#ended.signal;
  }

  /** Both sides ping, and answer only once they have the other's ping. rcodesign allows no other order. */
  async handshake(): Promise<void> {
    this.send({ type: 'ping' });
    await this.expect('ping');
    this.send({ type: 'pong' });
    await this.expect('pong');
  }

  send(message: PeerMessage): void {
    const { relay, sessionId, keys, side } = this.#options;
    this.signal.throwIfAborted();
    const sealed = chaCha20Poly1305.seal(
      keys[side],
      nonce(this.#sent++),
      encodePeerMessage(message),
    );
    relay.send({
      api: 'send-message',
      payload: { session_id: sessionId, message: toBase64(sealed) },
    });
  }

  receive(): Promise<PeerMessage> {
    return this.#messages.next();
  }

  async expect<Type extends PeerMessage['type']>(
    type: Type,
  ): Promise<PeerMessage & { type: Type }> {
    const message = await this.receive();
    if (message.type !== type)
      throw new ConnectionFailed(`The other side sent "${message.type}" where "${type}" was due.`);
    return message as PeerMessage & { type: Type };
  }

  /** Says goodbye and hangs up. The relay can read `reason`. */
  close(reason: string): void {
    const { relay, sessionId } = this.#options;
    if (!(this.signal.reason instanceof Goodbye))
      relay.send({ api: 'goodbye', payload: { session_id: sessionId, reason } });
    this.#end(new ConnectionFailed('The session has ended.'));
    relay.close();
  }

  async #listen(): Promise<void> {
    while (!this.signal.aborted) {
      const notice = await this.#options.relay.next();
      if (notice.type === 'error') throw relayError(notice);
      if (notice.type === 'session-closed')
        throw abnormalClose(notice) ?? new Goodbye(notice.payload?.reason ?? undefined);
      if (notice.type === 'peer-message') this.#messages.push(this.#open(notice.payload.message));
      if (this.#messages.size > MAX_UNREAD)
        throw new ConnectionFailed(
          `The other side sent over ${MAX_UNREAD} messages without waiting for an answer.`,
        );
    }
  }

  #open(message: string): PeerMessage {
    const { keys, side, mismatch } = this.#options;
    const sealed = fromBase64(message);
    const plaintext =
      sealed &&
      chaCha20Poly1305.open(keys[side === 'A' ? 'B' : 'A'], nonce(this.#received), sealed);
    if (!plaintext) {
      throw new ConnectionFailed(
        this.#received === 0
          ? mismatch
          : 'A message was altered or replayed on its way, so the session was ended.',
      );
    }
    this.#received++;
    return decodePeerMessage(plaintext);
  }

  #end(reason: unknown): void {
    clearTimeout(this.#expiry);
    this.#messages.close(reason);
    this.#ended.abort(reason);
  }
}

export const WRONG_SECRET =
  'The shared secret is wrong: the two sides do not have the same one. Check the pairing, and the secret on the build machine, where a trailing line end, a space or quotes around it are the usual cause.';
export const WRONG_KEY =
  'The other side could not prove that it belongs to this join string, or its message was altered.';
