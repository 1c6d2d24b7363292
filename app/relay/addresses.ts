// Who a client is, and how much of its allowance it has used.
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { InvalidInput } from '../errors.ts';
import { isLoopbackHost } from '../formats/hosts.ts';
import { type AddressLimits, DEFAULT_LIMITS, LOOPBACK_LIMITS, RateLimit } from './limits.ts';
import { canonicalAddress, type Network, readNetwork, subscriberOf } from './networks.ts';

export class Allowance {
  /** TCP connections, including those that have not finished a handshake. */
  sockets = 0;
  connections = 0;
  sessions = 0;
  readonly address: string;
  readonly limits: AddressLimits;
  readonly connects: RateLimit;
  readonly #calls: RateLimit;
  readonly #bytes: RateLimit;

  constructor(address: string, limits: AddressLimits) {
    this.address = address;
    this.limits = limits;
    this.connects = new RateLimit(limits.connectsPerMinute, 60);
    this.#calls = new RateLimit(limits.callsPerSecond);
    this.#bytes = new RateLimit(limits.bytesPerSecond);
  }

  get isUnused(): boolean {
    return this.sockets + this.connections + this.sessions === 0 && this.connects.isUnused;
  }

  /** Counts a frame, and returns the milliseconds to wait before reading another. */
  spend(bytes: number): number {
    return Math.max(this.#calls.spend(1), this.#bytes.spend(bytes));
  }
}

function trustedNetwork(text: string): Network {
  const network = readNetwork(text);
  if (network) return network;
  throw new InvalidInput(`"${text}" is not a proxy's IP address, or a range such as 10.0.0.0/8.`);
}

const peerOf = (socket: Socket) => canonicalAddress(socket.remoteAddress ?? '') ?? '0.0.0.0';

export class Addresses {
  readonly #allowances = new Map<string, Allowance>();
  readonly #proxies: Network[];
  readonly #limits: AddressLimits;
  readonly #loopbackLimits: AddressLimits;

  constructor(chosen: Partial<AddressLimits>, trustedProxies: string[]) {
    this.#proxies = trustedProxies.map(trustedNetwork);
    this.#limits = { ...DEFAULT_LIMITS, ...chosen };
    this.#loopbackLimits = { ...LOOPBACK_LIMITS, ...chosen };
  }

  isFromProxy(socket: Socket): boolean {
    return this.#isProxy(peerOf(socket));
  }

  ofSocket(socket: Socket): Allowance {
    return this.#allowance(peerOf(socket));
  }

  /** Each proxy appends the address that it saw, so the header is believed from its end, and only as far as they are ours. */
  ofRequest({ socket, headers }: IncomingMessage): Allowance {
    const hops = String(headers['x-forwarded-for'] ?? '').split(',');
    let address = peerOf(socket);
    while (this.#isProxy(address)) {
      const earlier = canonicalAddress(hops.pop()?.trim() ?? '');
      if (!earlier) break;
      address = earlier;
    }
    return this.#allowance(address);
  }

  forgetUnused(): void {
    for (const [name, allowance] of this.#allowances)
      if (allowance.isUnused) this.#allowances.delete(name);
  }

  #isProxy(address: string): boolean {
    return this.#proxies.some((contains) => contains(address));
  }

  #allowance(address: string): Allowance {
    const name = subscriberOf(address);
    const allowance =
      this.#allowances.get(name) ??
      new Allowance(name, isLoopbackHost(address) ? this.#loopbackLimits : this.#limits);
    this.#allowances.set(name, allowance);
    return allowance;
  }
}
