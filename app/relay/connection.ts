// One client's WebSocket. Its calls are taken strictly in turn, and while one waits (for Redis, for a
// slow reader or for the rate limit) the socket is not read, so TCP holds the sender back.
import type { Duplex } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import type { WebSocket } from 'ws';
import { systemCodeOf } from '../errors.ts';
import type { Allowance } from './addresses.ts';
import type { Client, Exchange, Reply, Waiting } from './exchange.ts';
import type { RelayLimits } from './limits.ts';
import { errorNotice, type Notice, readCall, writeNotice } from './messages.ts';
import type { Monitor } from './monitor.ts';
import { Outbox } from './outbox.ts';

const GOING_AWAY = 1001;
const TEXT_ONLY = errorNotice('REQUEST_JSON_PARSE', 'The relay takes text frames only.');
const DRAINING = errorNotice(
  'RELAY_UNAVAILABLE',
  'This relay is shutting down and takes no new sessions. Try again shortly.',
);

/** What all the connections of one relay share. */
export interface Surroundings {
  readonly limits: RelayLimits;
  readonly exchange: Exchange;
  readonly monitor: Monitor;
  readonly connections: Set<Connection>;
  isDraining: boolean;
}

export class Connection implements Client {
  readonly sessions = new Set<string>();
  readonly #relay: Surroundings;
  readonly #socket: WebSocket;
  readonly #stream: Duplex;
  readonly #outbox: Outbox;
  readonly #allowance: Allowance;
  /** Frames that had been read when the socket was paused. Undefined unless a call is waiting. */
  #held: [data: Buffer, isBinary: boolean][] | undefined;
  #stall: { since: number; over: Promise<void>; end(): void } | undefined;
  #isClosed = false;
  #isPonging = false;
  #heardAt = performance.now();
  #activeAt = this.#heardAt;
  #pingedAt = this.#heardAt;

  constructor(relay: Surroundings, socket: WebSocket, stream: Duplex, allowance: Allowance) {
    this.#relay = relay;
    this.#socket = socket;
    this.#stream = stream;
    this.#outbox = new Outbox(socket, stream);
    this.#allowance = allowance;
    allowance.connections++;
    relay.connections.add(this);
    relay.monitor.totals.connections++;

    socket.on('message', (data: Buffer, isBinary) => this.#receive(data, isBinary));
    socket.on('ping', (data) => this.#answerPing(data));
    socket.on('pong', () => (this.#heardAt = performance.now()));
    // After a malformed or oversized frame, ws closes that one connection with the fitting status.
    socket.on('error', (error) => {
      const isOversized = systemCodeOf(error) === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH';
      relay.monitor.connectionDropped(isOversized ? 'oversized' : 'malformed', this.address);
      this.#hangUp();
    });
    socket.on('close', () => {
      allowance.connections--;
      relay.connections.delete(this);
      this.#hangUp();
    });
  }

  get address(): string {
    return this.#allowance.address;
  }

  get backlog(): number {
    return this.#stream.writableLength;
  }

  get whyFull(): string | undefined {
    const { sessionsPerConnection } = this.#relay.limits;
    const { sessionsPerAddress } = this.#allowance.limits;
    if (this.sessions.size >= sessionsPerConnection)
      return `One connection may be in at most ${sessionsPerConnection} sessions.`;
    if (this.#allowance.sessions >= sessionsPerAddress)
      return `One address may be in at most ${sessionsPerAddress} sessions.`;
    return undefined;
  }

  enter(session: string): void {
    this.sessions.add(session);
    this.#allowance.sessions++;
  }

  leave(session: string): void {
    if (this.sessions.delete(session)) this.#allowance.sessions--;
    this.#activeAt = performance.now();
  }

  send(notice: Notice, requestId?: string, mayWait = false): void {
    if (this.#isClosed) return;
    if (notice.type === 'error') this.#relay.monitor.callFailed(notice.payload.code, this.address);
    this.#outbox.add(writeNotice(notice, requestId), mayWait);
  }

  room(): Waiting {
    if (this.#stall) return this.#stall.over;
    const isBehind =
      this.#stream.writableNeedDrain && this.backlog > this.#relay.limits.backlogBytes;
    if (!isBehind || this.#isClosed) return undefined;

    let end = () => {};
    const over = new Promise<void>((resolve) => {
      end = () => resolve((this.#stall = undefined));
    });
    this.#stream.once('drain', end);
    this.#stall = { since: performance.now(), over, end };
    return over;
  }

  /** Sends a heartbeat if one is due, or cuts off a client that has been gone too long. */
  check(now: number): void {
    const { stallSeconds, idleSeconds, silenceSeconds, heartbeatSeconds } = this.#relay.limits;
    const isOver = (seconds: number, since: number) => now - since > seconds * 1000;

    if (this.#stall) {
      if (isOver(stallSeconds, this.#stall.since)) this.#drop('not-reading');
    } else if (this.sessions.size === 0 && isOver(idleSeconds, this.#activeAt)) {
      this.#drop('idle');
    } else if (isOver(silenceSeconds, this.#heardAt)) {
      this.#drop('silent');
    } else if (isOver(heartbeatSeconds, this.#pingedAt)) {
      this.#pingedAt = now;
      this.#socket.ping();
    }
  }

  /** Closes once what was sent has gone out. */
  dismiss(): void {
    this.#outbox.flush();
    this.#socket.close(GOING_AWAY);
  }

  #receive(data: Buffer, isBinary: boolean): void {
    if (this.#held) return void this.#held.push([data, isBinary]);
    const waiting = this.#take(data, isBinary);
    if (waiting) void this.#holdFor(waiting);
  }

  #take(data: Buffer, isBinary: boolean): Waiting {
    this.#heardAt = this.#activeAt = performance.now();
    const answering = this.#answer(data, isBinary);
    const pace = () => this.#keepToRate(data.length)?.then(() => this.room()) ?? this.room();
    return answering ? answering.then(pace) : pace();
  }

  #answer(data: Buffer, isBinary: boolean): Waiting {
    if (isBinary) return void this.send(TEXT_ONLY);
    const frame = readCall(data.toString());
    const reply: Reply = (notice, mayWait) => this.send(notice, frame.requestId, mayWait);
    if ('error' in frame) return void reply(frame.error);
    if (this.#relay.isDraining && frame.call.api === 'create-session') return void reply(DRAINING);
    return this.#relay.exchange.handle(this, frame.call, reply);
  }

  #keepToRate(bytes: number): Waiting {
    const milliseconds = this.#allowance.spend(bytes);
    if (milliseconds === 0 || this.#isClosed) return undefined;
    this.#relay.monitor.totals.delays++;
    return delay(milliseconds, undefined, { ref: false });
  }

  async #holdFor(waiting: Promise<void>): Promise<void> {
    this.#held = [];
    this.#socket.pause();
    await waiting;
    for (const frame of this.#held) {
      const next = this.#take(...frame);
      if (next) await next;
    }
    this.#held = undefined;
    if (this.#isClosed) this.#hangUp();
    else this.#socket.resume();
  }

  /** One pong at a time, or a client could pile them up by pinging and never reading. */
  #answerPing(data: Buffer): void {
    this.#heardAt = performance.now();
    if (!this.#isPonging) this.#socket.pong(data, false, () => (this.#isPonging = false));
    this.#isPonging = true;
    const waiting = this.#held ? undefined : this.#keepToRate(data.length);
    if (waiting) void this.#holdFor(waiting);
  }

  #drop(reason: string): void {
    this.#relay.monitor.connectionDropped(reason, this.address);
    this.#socket.terminate();
  }

  /** A client may say goodbye and close in one breath, so its sessions last until its held calls are through. */
  #hangUp(): void {
    this.#isClosed = true;
    this.#stall?.end();
    if (!this.#held) this.#relay.exchange.disconnect(this);
  }
}
