// Pairs clients into sessions and passes their messages on. It cannot read them.
import type { Client, Exchange, Reply, Waiting } from './exchange.ts';
import type { RelayLimits } from './limits.ts';
import {
  type Call,
  type CloseCause,
  errorNotice,
  lossNotices,
  type Notice,
  RELAY_APIS,
} from './messages.ts';
import type { Monitor } from './monitor.ts';

export interface Session {
  readonly id: string;
  readonly initiator: Client;
  signer: Client | undefined;
  readonly context: string | null;
  readonly expiresAt: number;
  readonly timer: NodeJS.Timeout;
  messages: number;
  lastSender: Client | undefined;
  /** How many messages running have each answered the other member's. */
  turns: number;
}

type Payload<Api extends Call['api']> = Extract<Call, { api: Api; payload: unknown }>['payload'];

export const SESSION_EXISTS = errorNotice('SESSION_EXISTS', 'That session id is in use.');
export const JOIN_FAILED = errorNotice(
  'SESSION_JOIN_FAILED',
  'There is no such session, or it already has a signer.',
);
/** A stranger gets the same answer whether or not the session exists. */
export const NOT_A_MEMBER = errorNotice(
  'NOT_SESSION_MEMBER',
  'This connection is not part of that session, or it has ended.',
);
const NO_SIGNER = errorNotice('MESSAGE_SEND_FAILURE', 'No signer has joined this session yet.');

/**
 * Members that take turns can do nothing until the other answers, so, as in TCP, the acknowledgement
 * waits to share a write with that answer. One that sends twice running is acknowledged at once.
 */
const TURNS_OF_A_DIALOGUE = 4;

const secondsLeft = ({ expiresAt }: Session) =>
  Math.max(0, Math.round((expiresAt - Date.now()) / 1000));

const closed = (cause: CloseCause, reason: string | null): Notice => ({
  type: 'session-closed',
  payload: { reason, cause },
});

export class Switchboard implements Exchange {
  readonly isReady = true;
  onClosed: (id: string) => void = () => {};
  readonly #sessions = new Map<string, Session>();
  readonly #limits: RelayLimits;
  readonly #monitor: Monitor;
  readonly #motd: string | undefined;

  constructor(limits: RelayLimits, monitor: Monitor, motd?: string) {
    this.#limits = limits;
    this.#monitor = monitor;
    this.#motd = motd;
  }

  get sessionCount(): number {
    return this.#sessions.size;
  }

  has(id: string): boolean {
    return this.#sessions.has(id);
  }

  /** A caller gets its answer before anything that the call provokes: rcodesign relies on that order. */
  handle(client: Client, call: Call, reply: Reply): Waiting {
    switch (call.api) {
      case 'hello':
        return void reply({ type: 'greeting', payload: { apis: RELAY_APIS, motd: this.#motd } });
      case 'create-session':
        return void this.#create(client, call.payload, reply);
      case 'join-session':
        return void this.#join(client, call.payload, reply);
      case 'send-message':
        return this.#forward(client, call.payload, reply);
      case 'goodbye':
        return void this.#goodbye(client, call.payload, reply);
    }
  }

  disconnect(client: Client): void {
    for (const id of client.sessions) {
      const session = this.#sessions.get(id);
      if (session)
        this.#close(session, 'disconnected', [closed('disconnected', 'peer disconnected')], client);
    }
  }

  /** Ends, with an error, the sessions that can no longer work. */
  abandon(isAffected: (session: Session) => boolean, reason: string): void {
    for (const session of this.#sessions.values())
      if (isAffected(session)) this.#close(session, 'relay', lossNotices(reason));
  }

  close(reason: string): undefined {
    for (const session of this.#sessions.values())
      this.#close(session, 'relay', [closed('relay', reason)]);
  }

  #create(
    client: Client,
    { session_id: id, ttl, context }: Payload<'create-session'>,
    reply: Reply,
  ): void {
    if (this.#sessions.has(id)) return reply(SESSION_EXISTS);
    const { sessions, sessionSeconds } = this.#limits;
    const whyFull =
      this.#sessions.size < sessions
        ? client.whyFull
        : `This relay is at its limit of ${sessions} sessions.`;
    if (whyFull) return reply(errorNotice('TOO_MANY_SESSIONS', whyFull));

    const milliseconds = Math.min(ttl, sessionSeconds) * 1000;
    const expire = () => this.#close(session, 'expired', [closed('expired', 'session expired')]);
    const session: Session = {
      id,
      initiator: client,
      signer: undefined,
      context: context ?? null,
      expiresAt: Date.now() + milliseconds,
      timer: setTimeout(expire, milliseconds),
      messages: 0,
      lastSender: undefined,
      turns: 0,
    };
    this.#sessions.set(id, session);
    client.enter(id);
    this.#monitor.sessionCreated(id, client.address);
    reply({ type: 'session-created', ttl: secondsLeft(session) });
  }

  #join(client: Client, { session_id: id, context }: Payload<'join-session'>, reply: Reply): void {
    const session = this.#sessions.get(id);
    if (!session || session.signer || session.initiator === client) return reply(JOIN_FAILED);
    if (client.whyFull) return reply(errorNotice('TOO_MANY_SESSIONS', client.whyFull));

    session.signer = client;
    client.enter(id);
    this.#monitor.sessionJoined(id, client.address);
    const ttl = secondsLeft(session);
    reply({ type: 'session-joined', ttl, payload: { context: session.context } });
    session.initiator.send({ type: 'session-joined', ttl, payload: { context: context ?? null } });
  }

  #forward(
    client: Client,
    { session_id: id, message }: Payload<'send-message'>,
    reply: Reply,
  ): Waiting {
    const session = this.#sessionOf(client, id);
    if (!session) return void reply(NOT_A_MEMBER);
    const peer = client === session.initiator ? session.signer : session.initiator;
    if (!peer) return void reply(NO_SIGNER);

    session.messages++;
    session.turns = client === session.lastSender ? 0 : session.turns + 1;
    session.lastSender = client;
    this.#monitor.totals.messages++;
    this.#monitor.totals.messageBytes += message.length;
    const ttl = secondsLeft(session);
    reply({ type: 'message-sent', ttl }, session.turns > TURNS_OF_A_DIALOGUE);
    peer.send({ type: 'peer-message', ttl, payload: { message } });
    return peer.room();
  }

  #goodbye(
    client: Client,
    { session_id: id, reason = null }: Payload<'goodbye'>,
    reply: Reply,
  ): void {
    const session = this.#sessionOf(client, id);
    if (!session) return reply(NOT_A_MEMBER);
    const notice = closed('goodbye', reason);
    reply(notice);
    this.#close(session, 'goodbye', [notice], client);
  }

  #sessionOf(client: Client, id: string): Session | undefined {
    const session = this.#sessions.get(id);
    return session?.initiator === client || session?.signer === client ? session : undefined;
  }

  #close(session: Session, cause: CloseCause, notices: Notice[], closer?: Client): void {
    clearTimeout(session.timer);
    this.#sessions.delete(session.id);
    for (const member of [session.initiator, session.signer]) {
      if (member !== closer) for (const notice of notices) member?.send(notice);
      member?.leave(session.id);
    }
    this.#monitor.sessionClosed(session.id, cause, session.messages);
    this.onClosed(session.id);
  }
}
