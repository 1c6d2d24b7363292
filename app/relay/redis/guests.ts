// Signers that are connected to other relays, in sessions that this relay keeps.
import type { Client, Waiting } from '../exchange.ts';
import type { Notice } from '../messages.ts';
import type { Switchboard } from '../switchboard.ts';
import type { Neighbours, Request } from './neighbours.ts';

/** Stands in for the signer at the switchboard. Its own relay holds it to its limits. */
export class Guest implements Client {
  readonly whyFull = undefined;
  readonly sessions = new Set<string>();
  readonly relay: string;
  readonly seat: string;
  readonly address: string;
  readonly #neighbours: Neighbours;
  readonly #guests: Map<string, Guest>;
  #delivery: Waiting;

  constructor(
    neighbours: Neighbours,
    guests: Map<string, Guest>,
    { relay, seat, address }: Pick<Guest, 'relay' | 'seat' | 'address'>,
  ) {
    this.#neighbours = neighbours;
    this.#guests = guests;
    this.relay = relay;
    this.seat = seat;
    this.address = address;
  }

  enter(session: string): void {
    this.sessions.add(session);
    this.#guests.set(this.seat, this);
  }

  leave(session: string): void {
    this.sessions.delete(session);
    this.#guests.delete(this.seat);
  }

  send(notice: Notice, isReply = false): void {
    this.#delivery = this.#neighbours.ask(this.relay, {
      type: 'notice',
      seat: this.seat,
      isReply,
      notice,
    });
  }

  /** The other relay confirms a notice only when the signer has room for more, so no backlog builds up in Redis. */
  room(): Waiting {
    return this.#delivery;
  }
}

export class Guests {
  readonly #bySeat = new Map<string, Guest>();
  readonly #switchboard: Switchboard;

  constructor(switchboard: Switchboard) {
    this.#switchboard = switchboard;
  }

  get relays(): string[] {
    return Array.from(this.#bySeat.values(), ({ relay }) => relay);
  }

  call(
    neighbours: Neighbours,
    relay: string,
    { seat, address, call }: Request & { type: 'call' },
  ): Waiting {
    const guest =
      this.#bySeat.get(seat) ?? new Guest(neighbours, this.#bySeat, { relay, seat, address });
    return this.#switchboard.handle(guest, call, (notice) => guest.send(notice, true));
  }

  disconnect(seat: string): void {
    const guest = this.#bySeat.get(seat);
    if (guest) this.#switchboard.disconnect(guest);
  }

  abandon(isAffected: (guest: Guest) => boolean, reason: string): void {
    this.#switchboard.abandon(
      ({ signer }) => signer instanceof Guest && isAffected(signer),
      reason,
    );
  }
}
