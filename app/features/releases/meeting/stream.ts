// A link's messages, as numbered segments that are sent until they are acknowledged. It knows
// nothing of relays: frames may be lost, repeated or reordered, and the carrier may change.
import { asBuffer } from '../../../crypto/bytes.ts';
import { ConnectionFailed, LimitExceeded } from '../../../errors.ts';
import { aborted } from '../../../waiting.ts';
import { type Frame, openFrame, sealFrame, SEGMENT_BYTES } from '../format/frames.ts';
import { type Link, LinkLost } from '../format/link.ts';
import type { LinkKeys } from './keys.ts';

/** How many segments may lie unread at the other side: about 3 MB. */
export const WINDOW = 128;
const ACK_EVERY = 8;
const LENGTH_BYTES = 4;
/** In ticks. */
const [HEARTBEAT, RESEND, CLOSING] = [5, 3, 5];
const NOTHING = new Uint8Array();

export class Stream implements Link {
  readonly binding: Uint8Array;
  readonly #keys: LinkKeys;
  readonly #inFlight: number;
  readonly #ended = new AbortController();
  #carrier: ((text: string) => void) | undefined;
  #waiters: (() => void)[] = [];
  #counter = 0;
  #latestHeard = -1;
  #ticks = { quiet: 0, stuck: 0, closing: 0 };

  /** Segments from number `#delivered` on. Those before `#sent` have gone out. */
  readonly #outgoing: Uint8Array[] = [];
  #delivered = 0;
  #sent = 0;
  #takenThere = 0;
  #isClosing = false;

  readonly #incoming = new Map<number, Uint8Array>();
  #received = 0;
  #taken = 0;
  #reported = { received: 0, taken: 0 };
  #endsAt = Infinity;
  #lastReceive: Promise<Uint8Array> = Promise.resolve(NOTHING);

  /** `inFlight` is how many segments may be on their way at once. */
  constructor(keys: LinkKeys, inFlight = WINDOW) {
    this.#keys = keys;
    this.#inFlight = inFlight;
    this.binding = keys.binding;
  }

  get signal(): AbortSignal {
    return this.#ended.signal;
  }

  async send(message: Uint8Array): Promise<void> {
    this.signal.throwIfAborted();
    if (this.#isClosing) throw new LinkLost('The link has been closed.');
    // A copy, since the caller may use its buffer again before all is acknowledged.
    const bytes = Buffer.concat([Buffer.alloc(LENGTH_BYTES), message]);
    bytes.writeUInt32BE(message.length);
    for (let start = 0; start < bytes.length; start += SEGMENT_BYTES)
      this.#outgoing.push(bytes.subarray(start, start + SEGMENT_BYTES));
    this.#pump();
    while (this.#outgoing.length > WINDOW) await this.#change();
  }

  receive(limit: number): Promise<Uint8Array> {
    // After a failure, the place where the next message starts is unknown, so every later call fails too.
    return (this.#lastReceive = this.#lastReceive.then(() => this.#read(limit)));
  }

  close(): Promise<void> {
    if (!this.#isClosing) {
      this.#isClosing = true;
      this.#transmit('end', this.#total);
    }
    return aborted(this.signal);
  }

  /** Ends the link at once, and says so to the other side if that can be reached. */
  fail(reason: unknown): void {
    if (this.signal.aborted) return;
    this.#transmit('end');
    this.#carrier = undefined;
    this.#ended.abort(reason);
    this.#wake();
  }

  /** Whatever is unacknowledged goes again by the new carrier. */
  attach(carrier: ((text: string) => void) | undefined): void {
    if (this.signal.aborted) return;
    this.#carrier = carrier;
    this.#sent = this.#delivered;
    this.#transmit('ack');
    this.#pump();
    if (this.#isClosing) this.#transmit('end', this.#total);
  }

  /** True if `text` is the other side's, and newer than anything heard before: a sign of life. */
  hear(text: string): boolean {
    const frame = this.signal.aborted ? undefined : openFrame(this.#keys.receiving, text);
    if (!frame) return false;
    const isNew = frame.counter > this.#latestHeard;
    if (isNew) this.#latestHeard = frame.counter;

    this.#noteAcknowledgement(frame);
    if (frame.kind === 'data') this.#store(frame);
    if (frame.kind === 'end') this.#endsAt = Math.min(this.#endsAt, frame.sequence);
    if (this.#received >= this.#endsAt) this.fail(new LinkLost('The other side hung up.'));
    this.#pump();
    if (this.#received - this.#reported.received >= ACK_EVERY) this.#transmit('ack');
    this.#wake();
    return isNew;
  }

  /** To be called each second. Counting calls, and not the clock, lets a link sleep through a suspend. */
  tick(): void {
    const ticks = this.#ticks;
    if (this.#isClosing && ++ticks.closing > CLOSING)
      return this.fail(new LinkLost('The link has been closed.'));

    ticks.stuck = this.#sent > this.#delivered ? ticks.stuck + 1 : 0;
    // Only a few, since the cause may be a relay that is holding us to its rate.
    if (ticks.stuck >= RESEND) {
      const count = Math.min(ACK_EVERY, this.#sent - this.#delivered);
      for (const [index, data] of this.#outgoing.slice(0, count).entries())
        this.#transmit('data', this.#delivered + index, data);
      ticks.stuck = 0;
    }
    const { received, taken } = this.#reported;
    if (this.#isClosing) this.#transmit('end', this.#total);
    else if (++ticks.quiet >= HEARTBEAT || received < this.#received || taken < this.#taken)
      this.#transmit('ack');
  }

  get #total(): number {
    return this.#delivered + this.#outgoing.length;
  }

  #noteAcknowledgement({ received, taken }: Frame): void {
    this.#takenThere = Math.max(this.#takenThere, taken);
    if (received <= this.#delivered || received > this.#total) return;
    this.#outgoing.splice(0, received - this.#delivered);
    this.#delivered = received;
    this.#sent = Math.max(this.#sent, received);
    this.#ticks.stuck = 0;
  }

  #store({ sequence, data }: Frame): void {
    if (sequence < this.#received || sequence >= this.#taken + WINDOW) return;
    this.#incoming.set(sequence, data);
    while (this.#incoming.has(this.#received)) this.#received++;
  }

  #pump(): void {
    const end = Math.min(this.#total, this.#takenThere + WINDOW, this.#delivered + this.#inFlight);
    for (; this.#carrier && this.#sent < end; this.#sent++)
      this.#transmit('data', this.#sent, this.#outgoing[this.#sent - this.#delivered]);
  }

  #transmit(kind: Frame['kind'], sequence = 0, data: Uint8Array = NOTHING): void {
    if (!this.#carrier) return;
    this.#reported = { received: this.#received, taken: this.#taken };
    this.#ticks.quiet = 0;
    const frame = { counter: this.#counter++, kind, sequence, ...this.#reported, data };
    this.#carrier(sealFrame(this.#keys.sending, frame));
  }

  async #read(limit: number): Promise<Uint8Array> {
    const first = asBuffer(await this.#take());
    if (first.length < LENGTH_BYTES) throw brokenMessage();
    const length = first.readUInt32BE();
    if (length > limit)
      throw new LimitExceeded(
        `The other side sent a message of ${length} bytes; the limit is ${limit}.`,
      );

    const message = new Uint8Array(length);
    let piece: Uint8Array = first.subarray(LENGTH_BYTES);
    for (let filled = 0; ; piece = await this.#take()) {
      if (filled + piece.length > length) throw brokenMessage();
      message.set(piece, filled);
      filled += piece.length;
      if (filled === length) return message;
    }
  }

  async #take(): Promise<Uint8Array> {
    let data: Uint8Array | undefined;
    while (!(data = this.#incoming.get(this.#taken))) await this.#change();
    this.#incoming.delete(this.#taken++);
    if (this.#taken - this.#reported.taken >= WINDOW / 4) this.#transmit('ack');
    return data;
  }

  #change(): Promise<void> {
    this.signal.throwIfAborted();
    return new Promise((resolve) => this.#waiters.push(resolve));
  }

  #wake(): void {
    for (const resolve of this.#waiters.splice(0)) resolve();
  }
}

const brokenMessage = () =>
  new ConnectionFailed('The other side sent a message that is not of the length that it gave.');
