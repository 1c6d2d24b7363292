// Requests between relays over one link, and the heartbeats by which each learns that another is gone.
import * as z from 'zod';
import { attempt } from '../../errors.ts';
import { parseJson } from '../../formats/json.ts';
import { onAbort } from '../../waiting.ts';
import type { Waiting } from '../exchange.ts';
import { CALL, type Notice } from '../messages.ts';
import { PATIENCE_MS, type RedisLink } from './link.ts';

const BEAT_MS = 1000;

/** A seat is one signer's place in one session that another relay keeps. */
const seat = z.string();

const REQUEST = z.discriminatedUnion('type', [
  z.object({ type: z.literal('beat') }),
  z.object({ type: z.literal('call'), seat, address: z.string(), call: CALL }),
  z.object({ type: z.literal('disconnected'), seat }),
  z.object({ type: z.literal('lost'), seat }),
  z.object({
    type: z.literal('notice'),
    seat,
    isReply: z.boolean(),
    notice: z.custom<Notice>((value) => typeof Object(value).type === 'string'),
  }),
]);

/** With no request, it says that the request numbered `serial` has been dealt with. */
const ENVELOPE = z.object({ from: z.string(), serial: z.int(), request: REQUEST.optional() });

export type Request = z.output<typeof REQUEST>;

export interface Resident {
  /** The relays that share a session with this one. */
  partners(): Iterable<string>;
  onRequest(from: string, request: Request): Waiting;
  onGone(relay: string): void;
}

interface Asked {
  /** Undefined for a question to whichever relay keeps a session. */
  relay: string | undefined;
  beats: number;
  isBeat: boolean;
  settle(answeredBy: string | undefined): void;
}

export class Neighbours {
  readonly link: RedisLink;
  readonly #resident: Resident;
  readonly #asked = new Map<number, Asked>();
  #serial = 0;

  constructor(link: RedisLink, resident: Resident) {
    this.link = link;
    this.#resident = resident;
    link.onMessage = (text) => void this.#receive(text);
    const heartbeat = setInterval(() => this.#beat(), BEAT_MS);
    onAbort(link.broken, () => {
      clearInterval(heartbeat);
      for (const serial of this.#asked.keys()) this.#settle(serial, undefined);
    });
  }

  /** Resolves when `relay` has dealt with the request, or is gone. It may take as long as a slow reader does. */
  async ask(relay: string, request: Request): Promise<void> {
    await this.#send(relay, request, (text) => this.link.toRelay(relay, text));
  }

  keeperOf(session: string): Promise<string | undefined> {
    return this.#send(undefined, { type: 'beat' }, (text) => this.link.toKeeperOf(session, text));
  }

  #send(
    relay: string | undefined,
    request: Request,
    publish: (text: string) => Promise<boolean>,
  ): Promise<string | undefined> {
    return new Promise((settle) => {
      const serial = ++this.#serial;
      this.#asked.set(serial, { relay, beats: 0, isBeat: request.type === 'beat', settle });
      void publish(JSON.stringify({ from: this.link.name, serial, request })).then(
        (wasHeard) => wasHeard || this.#giveUp(serial),
      );
    });
  }

  async #receive(text: string): Promise<void> {
    const envelope = attempt(() => parseJson(text, ENVELOPE, 'message'));
    if (!envelope || this.link.broken.aborted) return;
    const { from, serial, request } = envelope;
    if (!request) return this.#settle(serial, from);
    await this.#resident.onRequest(from, request);
    await this.link.toRelay(from, JSON.stringify({ from: this.link.name, serial }));
  }

  /** A beat to this relay itself tests Redis. Beats are counted, not timed, so that a pause of our own blames nobody. */
  #beat(): void {
    for (const [serial, asked] of this.#asked)
      if (asked.isBeat && ++asked.beats * BEAT_MS >= PATIENCE_MS) this.#giveUp(serial);

    const relays = new Set([this.link.name, ...this.#resident.partners()]);
    for (const { relay } of this.#asked.values()) if (relay) relays.add(relay);
    for (const relay of relays) void this.ask(relay, { type: 'beat' });
  }

  #giveUp(serial: number): void {
    const relay = this.#asked.get(serial)?.relay;
    this.#settle(serial, undefined);
    if (relay === undefined || this.link.broken.aborted) return;
    if (relay === this.link.name) return this.link.break(new Error('it stopped answering'));

    for (const [other, asked] of this.#asked)
      if (asked.relay === relay) this.#settle(other, undefined);
    this.#resident.onGone(relay);
  }

  #settle(serial: number, answeredBy: string | undefined): void {
    this.#asked.get(serial)?.settle(answeredBy);
    this.#asked.delete(serial);
  }
}
