// Signers that are connected to this relay, in sessions that other relays keep.
import { randomUUID } from 'node:crypto';
import type { Client, Reply, Waiting } from '../exchange.ts';
import { type Call, lossNotices } from '../messages.ts';
import type { Neighbours, Request } from './neighbours.ts';

export interface Seat {
  readonly name: string;
  readonly client: Client;
  readonly session: string;
  readonly keeper: string;
  readonly neighbours: Neighbours;
  /** Answers the call that is on its way, if one is. */
  reply?: Reply | undefined;
}

export class Seats {
  readonly #byName = new Map<string, Seat>();
  readonly #byClient = new WeakMap<Client, Map<string, Seat>>();

  get count(): number {
    return this.#byName.size;
  }

  get keepers(): string[] {
    return Array.from(this.#byName.values(), ({ keeper }) => keeper);
  }

  find(client: Client, session: string): Seat | undefined {
    return this.#byClient.get(client)?.get(session);
  }

  /** The seat is held until the keeper refuses the join or closes the session. */
  reserve(place: Omit<Seat, 'name' | 'reply'>): Seat {
    const seat = { ...place, name: randomUUID() };
    const { client, session } = seat;
    this.#byName.set(seat.name, seat);
    this.#byClient.set(client, (this.#byClient.get(client) ?? new Map()).set(session, seat));
    client.enter(session);
    return seat;
  }

  /** False if the seat was lost before the call was answered. */
  async pass(seat: Seat, call: Call, reply: Reply): Promise<boolean> {
    let isAnswered = false;
    seat.reply = (notice) => {
      isAnswered = true;
      if (call.api === 'join-session' && notice.type === 'error') this.#vacate(seat);
      reply(notice);
    };
    await seat.neighbours.ask(seat.keeper, {
      type: 'call',
      seat: seat.name,
      address: seat.client.address,
      call,
    });
    return isAnswered;
  }

  deliver({ seat: name, isReply, notice }: Request & { type: 'notice' }): Waiting {
    const seat = this.#byName.get(name);
    if (!seat) return undefined;
    if (isReply) seat.reply?.(notice);
    else seat.client.send(notice);
    if (notice.type === 'session-closed') this.#vacate(seat);
    return seat.client.room();
  }

  disconnect(client: Client): void {
    for (const seat of this.#byClient.get(client)?.values() ?? []) {
      this.#vacate(seat);
      void seat.neighbours.ask(seat.keeper, { type: 'disconnected', seat: seat.name });
    }
  }

  /** The keeper is told too, in case it is only slow and not gone. */
  abandon(isAffected: (seat: Seat) => boolean, reason: string): void {
    for (const seat of this.#byName.values()) {
      if (!isAffected(seat)) continue;
      for (const notice of lossNotices(reason)) seat.client.send(notice);
      this.#vacate(seat);
      void seat.neighbours.ask(seat.keeper, { type: 'lost', seat: seat.name });
    }
  }

  #vacate({ name, client, session }: Seat): void {
    this.#byName.delete(name);
    this.#byClient.get(client)?.delete(session);
    client.leave(session);
  }
}
