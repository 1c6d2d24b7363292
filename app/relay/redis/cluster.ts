// Sessions shared among relays. A session is kept, in memory, by the relay that created it, which
// alone decides who joins. Redis says which relay that is, and carries a distant signer's frames.
import { setTimeout as delay } from 'node:timers/promises';
import { messageOf } from '../../errors.ts';
import { onAbort } from '../../waiting.ts';
import type { Client, Exchange, Reply, Waiting } from '../exchange.ts';
import { type Call, errorNotice } from '../messages.ts';
import type { Monitor } from '../monitor.ts';
import { JOIN_FAILED, NOT_A_MEMBER, SESSION_EXISTS, type Switchboard } from '../switchboard.ts';
import { Guests } from './guests.ts';
import { type RedisAddress, RedisLink } from './link.ts';
import { Neighbours, type Request } from './neighbours.ts';
import { type Seat, Seats } from './seats.ts';

const RETRY_MS = 500;
const FAREWELL_MS = 1000;
const REDIS_LOST = 'it lost its connection to Redis';
const RELAY_LOST = "the other side's relay has gone";
const NO_REDIS = errorNotice(
  'RELAY_UNAVAILABLE',
  'This relay cannot reach Redis at present. Try again shortly.',
);

export class Cluster implements Exchange {
  readonly #address: RedisAddress;
  readonly #switchboard: Switchboard;
  readonly #monitor: Monitor;
  readonly #guests: Guests;
  readonly #seats = new Seats();
  #neighbours: Neighbours | undefined;
  #isClosed = false;

  private constructor(address: RedisAddress, switchboard: Switchboard, monitor: Monitor) {
    this.#address = address;
    this.#switchboard = switchboard;
    this.#monitor = monitor;
    this.#guests = new Guests(switchboard);
    switchboard.onClosed = (id) => this.#neighbours?.link.release(id);
  }

  /** Fails if Redis cannot be used now. After that, it reconnects for as long as it takes. */
  static async join(
    address: RedisAddress,
    switchboard: Switchboard,
    monitor: Monitor,
  ): Promise<Cluster> {
    const cluster = new Cluster(address, switchboard, monitor);
    cluster.#adopt(await RedisLink.open(address));
    return cluster;
  }

  get sessionCount(): number {
    return this.#switchboard.sessionCount + this.#seats.count;
  }

  get isReady(): boolean {
    return this.#neighbours !== undefined;
  }

  handle(client: Client, call: Call, reply: Reply): Waiting {
    if (call.api === 'hello') return this.#switchboard.handle(client, call, reply);
    const id = call.payload.session_id;
    const seat = this.#seats.find(client, id);

    if (call.api === 'send-message' || call.api === 'goodbye')
      return seat ? this.#pass(seat, call, reply) : this.#switchboard.handle(client, call, reply);
    if (seat) return void reply(call.api === 'join-session' ? JOIN_FAILED : SESSION_EXISTS);
    if (this.#switchboard.has(id)) return this.#switchboard.handle(client, call, reply);
    return this.#enter(client, id, call, reply);
  }

  disconnect(client: Client): void {
    this.#seats.disconnect(client);
    this.#switchboard.disconnect(client);
  }

  async close(reason: string): Promise<void> {
    this.#isClosed = true;
    this.#switchboard.close(reason);
    this.#seats.abandon(() => true, reason);
    // Redis keeps order, so once a beat is back, all that was published before it has gone out.
    const neighbours = this.#neighbours;
    await Promise.race([
      neighbours?.ask(neighbours.link.name, { type: 'beat' }),
      delay(FAREWELL_MS, undefined, { ref: false }),
    ]);
    neighbours?.link.break(new Error(reason));
  }

  /** Creates or joins a session that this relay does not keep yet. */
  async #enter(client: Client, id: string, call: Call, reply: Reply): Promise<void> {
    const neighbours = this.#neighbours;
    if (!neighbours) return reply(NO_REDIS);
    if (client.whyFull) return reply(errorNotice('TOO_MANY_SESSIONS', client.whyFull));
    const { link } = neighbours;

    if (call.api === 'create-session') {
      const isOurs = await link.claim(id);
      if (link.broken.aborted || this.#isClosed) return reply(NO_REDIS);
      if (!isOurs) return reply(SESSION_EXISTS);
      await this.#switchboard.handle(client, call, reply);
      if (!this.#switchboard.has(id)) link.release(id);
    } else {
      const keeper = await neighbours.keeperOf(id);
      if (link.broken.aborted) return reply(NO_REDIS);
      if (!keeper) return reply(JOIN_FAILED);
      await this.#pass(
        this.#seats.reserve({ client, session: id, keeper, neighbours }),
        call,
        reply,
      );
    }
  }

  async #pass(seat: Seat, call: Call, reply: Reply): Promise<void> {
    if (!(await this.#seats.pass(seat, call, reply)))
      reply(call.api === 'join-session' ? JOIN_FAILED : NOT_A_MEMBER);
  }

  #onRequest(neighbours: Neighbours, from: string, request: Request): Waiting {
    switch (request.type) {
      case 'beat':
        return undefined;
      case 'call':
        return this.#guests.call(neighbours, from, request);
      case 'disconnected':
        return void this.#guests.disconnect(request.seat);
      case 'lost':
        return void this.#guests.abandon(({ seat }) => seat === request.seat, RELAY_LOST);
      case 'notice':
        return this.#seats.deliver(request);
    }
  }

  #adopt(link: RedisLink): void {
    const neighbours: Neighbours = new Neighbours(link, {
      partners: () => [...this.#guests.relays, ...this.#seats.keepers],
      onRequest: (from, request) => this.#onRequest(neighbours, from, request),
      onGone: (gone) => {
        if (![...this.#guests.relays, ...this.#seats.keepers].includes(gone)) return;
        this.#monitor.warn('relay-lost', { relay: gone });
        this.#guests.abandon(({ relay }) => relay === gone, RELAY_LOST);
        this.#seats.abandon(({ keeper }) => keeper === gone, RELAY_LOST);
      },
    });
    this.#neighbours = neighbours;
    this.#monitor.info('redis-connected', { relay: link.name });
    onAbort(link.broken, () => void this.#recover(link.broken.reason));
  }

  /** A session with both its members here needs no Redis, and carries on. */
  async #recover(cause: unknown): Promise<void> {
    this.#neighbours = undefined;
    if (this.#isClosed) return;
    this.#monitor.warn('redis-lost', { cause: messageOf(cause) });
    this.#switchboard.abandon(({ signer }) => !signer, REDIS_LOST);
    this.#guests.abandon(() => true, REDIS_LOST);
    this.#seats.abandon(() => true, REDIS_LOST);

    while (!this.#isClosed && !this.#neighbours) {
      await delay(RETRY_MS, undefined, { ref: false });
      const link = await RedisLink.open(this.#address).catch(() => undefined);
      if (this.#isClosed) link?.break(cause);
      else if (link) this.#adopt(link);
    }
  }
}
