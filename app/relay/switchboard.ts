// Pairs clients into sessions and passes their messages on. It cannot read them.
import type { RelayLimits } from './limits.ts';
import { type Call, type CloseCause, errorNotice, type Notice, RELAY_APIS } from './messages.ts';

export interface Client {
  send(notice: Notice, requestId?: string): void;
  readonly sessions: Set<string>;
}

interface Session {
  id: string;
  initiator: Client;
  signer?: Client;
  context: string | null;
  expiresAt: number;
  timer: NodeJS.Timeout;
}

type Payload<Api extends Call['api']> = Extract<Call, { api: Api; payload: unknown }>['payload'];
type Reply = (notice: Notice) => void;

const secondsLeft = ({ expiresAt }: Session) =>
  Math.max(0, Math.round((expiresAt - Date.now()) / 1000));

export class Switchboard {
  readonly #sessions = new Map<string, Session>();
  readonly #limits: RelayLimits;
  readonly #motd: string | undefined;

  constructor(limits: RelayLimits, motd?: string) {
    this.#limits = limits;
    this.#motd = motd;
  }

  get sessionCount(): number {
    return this.#sessions.size;
  }

  /** A caller is always answered before its peer hears anything: rcodesign relies on that order. */
  handle(client: Client, call: Call, reply: Reply): void {
    switch (call.api) {
      case 'hello':
        return reply({ type: 'greeting', payload: { apis: RELAY_APIS, motd: this.#motd } });
      case 'create-session':
        return this.#create(client, call.payload, reply);
      case 'join-session':
        return this.#join(client, call.payload, reply);
      case 'send-message':
        return this.#forward(client, call.payload, reply);
      case 'goodbye':
        return this.#goodbye(client, call.payload, reply);
    }
  }

  disconnect(client: Client): void {
    for (const id of client.sessions) {
      const session = this.#sessions.get(id);
      if (session) this.#close(session, 'disconnected', 'peer disconnected', client);
    }
  }

  closeAll(reason: string): void {
    for (const session of this.#sessions.values()) this.#close(session, 'relay', reason);
  }

  #create(
    client: Client,
    { session_id: id, ttl, context }: Payload<'create-session'>,
    reply: Reply,
  ): void {
    if (this.#sessions.has(id))
      return reply(errorNotice('SESSION_EXISTS', 'That session id is in use.'));
    if (this.#sessions.size >= this.#limits.sessions) {
      return reply(
        errorNotice(
          'TOO_MANY_SESSIONS',
          `This relay is at its limit of ${this.#limits.sessions} sessions.`,
        ),
      );
    }
    if (!this.#hasRoom(client, reply)) return;

    const milliseconds = Math.min(ttl, this.#limits.sessionSeconds) * 1000;
    const session: Session = {
      id,
      initiator: client,
      context: context ?? null,
      expiresAt: Date.now() + milliseconds,
      timer: setTimeout(() => this.#close(session, 'expired', 'session expired'), milliseconds),
    };
    this.#sessions.set(id, session);
    client.sessions.add(id);
    reply({ type: 'session-created', ttl: secondsLeft(session) });
  }

  #join(client: Client, { session_id: id, context }: Payload<'join-session'>, reply: Reply): void {
    const session = this.#sessions.get(id);
    if (!session || session.signer || session.initiator === client) {
      return reply(
        errorNotice('SESSION_JOIN_FAILED', 'There is no such session, or it already has a signer.'),
      );
    }
    if (!this.#hasRoom(client, reply)) return;

    session.signer = client;
    client.sessions.add(id);
    const ttl = secondsLeft(session);
    reply({ type: 'session-joined', ttl, payload: { context: session.context } });
    session.initiator.send({ type: 'session-joined', ttl, payload: { context: context ?? null } });
  }

  #forward(
    client: Client,
    { session_id: id, message }: Payload<'send-message'>,
    reply: Reply,
  ): void {
    const session = this.#sessionOf(client, id, reply);
    if (!session) return;
    const peer = client === session.initiator ? session.signer : session.initiator;
    if (!peer)
      return reply(errorNotice('MESSAGE_SEND_FAILURE', 'No signer has joined this session yet.'));

    const ttl = secondsLeft(session);
    reply({ type: 'message-sent', ttl });
    peer.send({ type: 'peer-message', ttl, payload: { message } });
  }

  #goodbye(
    client: Client,
    { session_id: id, reason = null }: Payload<'goodbye'>,
    reply: Reply,
  ): void {
    const session = this.#sessionOf(client, id, reply);
    if (!session) return;
    reply({ type: 'session-closed', payload: { reason, cause: 'goodbye' } });
    this.#close(session, 'goodbye', reason, client);
  }

  /** A stranger gets the same answer whether or not the session exists. */
  #sessionOf(client: Client, id: string, reply: Reply): Session | undefined {
    const session = client.sessions.has(id) ? this.#sessions.get(id) : undefined;
    if (!session)
      reply(
        errorNotice(
          'NOT_SESSION_MEMBER',
          'This connection is not part of that session, or it has ended.',
        ),
      );
    return session;
  }

  #hasRoom(client: Client, reply: Reply): boolean {
    const limit = this.#limits.sessionsPerConnection;
    if (client.sessions.size < limit) return true;
    reply(errorNotice('TOO_MANY_SESSIONS', `One connection may be in at most ${limit} sessions.`));
    return false;
  }

  #close(session: Session, cause: CloseCause, reason: string | null, closer?: Client): void {
    clearTimeout(session.timer);
    this.#sessions.delete(session.id);
    for (const member of [session.initiator, session.signer]) {
      member?.sessions.delete(session.id);
      if (member !== closer) member?.send({ type: 'session-closed', payload: { reason, cause } });
    }
  }
}
