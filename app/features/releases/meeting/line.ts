// One connection to a relay, as meeting uses it. A relay's notices do not say which session they
// are about, so a line is in a second session only briefly, and they are told apart by content.
// On the public relay, what a call provokes can arrive before its reply.
import { setTimeout as delay } from 'node:timers/promises';
import { ConnectionFailed } from '../../../errors.ts';
import {
  abnormalClose,
  type Notice,
  RelayClient,
  relayError,
} from '../../../relay/client/client.ts';
import type { Connect } from '../../../relay/client/socket.ts';
import { onAbort } from '../../../waiting.ts';
import { WINDOW } from './stream.ts';

/** A relay shortens this to its own limit. */
const SESSION_SECONDS = 7200;
/** The reason with which a signer lets go of its bell or door once someone has joined it. */
const HEARD = 'heard';

/** A relay that is shutting down waits for its sessions and takes no new ones, so none that only waits may last long. */
export const WAITING_SECONDS = 60;

export interface Route {
  relay: string;
  connect: Connect;
}

/** Times in milliseconds. Tests shorten them. */
export const PACE = {
  /** The unit of every wait that a link counts. */
  tick: 1000,
  /** For the other side's next step in meeting. */
  step: 10_000,
  /** How long a build finds no bell before it takes that for more than a busy moment. */
  doubt: 1500,
  /** How long a locked ring takes a build to be waiting after its last knock. */
  knockLasts: 12_000,
};

export type Event =
  | { type: 'created' }
  | { type: 'absent' }
  | { type: 'taken' }
  | { type: 'heard' }
  | { type: 'joined'; context: string }
  | { type: 'message'; text: string };

/** The relay says that the other member of the session has disconnected. */
export class PeerLeft extends ConnectionFailed {}

/** Resolves early if `signal` aborts. */
export async function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  await delay(milliseconds, undefined, { signal }).catch(() => {});
}

/** Doubles from 20 ms. The jitter keeps parallel builds from trying in step. */
export const backOff = (tries: number, longest: number): number =>
  Math.min(20 * 2 ** tries, longest) * (0.5 + Math.random() / 2);

export class Line {
  readonly #client: RelayClient;
  /** Events that overtook a reply. */
  readonly #early: Event[] = [];
  /** Lets the line outlive the signal that it was opened with. */
  readonly release: () => void;

  private constructor(client: RelayClient, signal: AbortSignal) {
    this.#client = client;
    this.release = onAbort(signal, () => client.hangUp(signal.reason));
  }

  static async open({ relay, connect }: Route, signal: AbortSignal): Promise<Line> {
    return new Line(RelayClient.over(await connect(relay, signal)), signal);
  }

  create(id: string, context?: string, ttl = SESSION_SECONDS): void {
    this.#client.send({
      api: 'create-session',
      payload: { session_id: id, ttl, context },
    });
  }

  /** The reply to `create`: false if the id is taken. */
  async isCreated(): Promise<boolean> {
    const kept: Event[] = [];
    const reply = () => this.#reply(['created', 'taken'], ['joined', 'message'], kept);
    const type = await reply().catch((error: unknown) => {
      // The public relay keeps a session after its goodbye, so this may be news of the last visitor.
      if (error instanceof PeerLeft && kept.length === 0) return reply();
      throw error;
    });
    return type === 'created';
  }

  join(id: string, context?: string): void {
    this.#client.send({ api: 'join-session', payload: { session_id: id, context } });
  }

  /** Joins a session to talk in, and is false if there is none. It runs beside any earlier call, and outlasts it. */
  async enter(id: string, context?: string): Promise<boolean> {
    this.#client.sendAtOnce({ api: 'join-session', payload: { session_id: id, context } });
    const reply = await this.#reply(['joined', 'absent'], ['message']);
    await this.#client.answered();
    return reply === 'joined';
  }

  /** Messages may arrive in any order. */
  say(id: string, message: string): void {
    this.#client.sendAtOnce({ api: 'send-message', payload: { session_id: id, message } });
  }

  /** Frees the id, and tells whoever joined that someone is there. */
  letGo(id: string): void {
    this.#client.send({ api: 'goodbye', payload: { session_id: id, reason: HEARD } });
  }

  /** Throws if the connection or the session has ended. */
  async next(): Promise<Event> {
    for (;;) {
      const event = this.#early.shift() ?? eventOf(await this.#client.next());
      if (event) return event;
    }
  }

  /** Passes over other events. If none of these comes in time, the line is closed. */
  async expect<Type extends Event['type']>(
    types: Type[],
    milliseconds = PACE.step,
    onOther?: (event: Event) => void,
  ): Promise<Event & { type: Type }> {
    const timer = setTimeout(() => this.close('No answer came through the relay.'), milliseconds);
    try {
      for (;;) {
        const event = await this.next();
        if (types.includes(event.type as Type)) return event as Event & { type: Type };
        onOther?.(event);
      }
    } finally {
      clearTimeout(timer);
    }
  }

  close(reason = 'The connection to the relay was closed.'): void {
    this.release();
    this.#client.hangUp(new ConnectionFailed(reason));
  }

  async #reply(
    replies: Event['type'][],
    toKeep: Event['type'][],
    kept: Event[] = [],
  ): Promise<Event['type']> {
    const { type } = await this.expect(replies, PACE.step, (event) => {
      if (toKeep.includes(event.type) && kept.length < WINDOW) kept.push(event);
    });
    this.#early.unshift(...kept);
    return type;
  }
}

function eventOf(notice: Notice): Event | undefined {
  switch (notice.type) {
    case 'peer-message':
      return { type: 'message', text: notice.payload.message };
    case 'session-created':
      return { type: 'created' };
    case 'session-joined':
      return { type: 'joined', context: notice.payload?.context ?? '' };
    case 'error':
      if (notice.payload.code === 'SESSION_JOIN_FAILED') return { type: 'absent' };
      if (notice.payload.code === 'SESSION_EXISTS') return { type: 'taken' };
      // The public relay may find that out before it has told us of the disconnection.
      if (notice.payload.code === 'MESSAGE_SEND_FAILURE')
        throw new PeerLeft(relayError(notice).message);
      throw relayError(notice);
    case 'session-closed': {
      const { reason, cause } = notice.payload ?? {};
      // The public relay answers our own goodbye with no reason at all.
      if (reason === HEARD || (!reason && !cause)) return { type: 'heard' };
      const error = abnormalClose(notice) ?? new ConnectionFailed('The session was closed.');
      throw (cause ?? reason)?.includes('disconnected') ? new PeerLeft(error.message) : error;
    }
    default:
      return undefined;
  }
}
