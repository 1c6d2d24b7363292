// The relay's HTTP side: who may open a WebSocket, and the pages for monitoring.
import { createHash, timingSafeEqual } from 'node:crypto';
import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { WebSocketServer } from 'ws';
import { InvalidInput } from '../errors.ts';
import type { Addresses, Allowance } from './addresses.ts';
import { Connection, type Surroundings } from './connection.ts';

const REFUSALS = {
  'connect-rate': [429, 'This address connects too often.'],
  token: [401, 'The access token is missing or wrong. It is the last part of the address.'],
  'address-full': [429, 'This address has too many connections.'],
  'relay-full': [503, 'The relay has too many connections.'],
} as const;

const digestOf = (text: string) => createHash('sha256').update(text).digest();
const pathOf = ({ url = '' }: IncomingMessage) => url.replace(/\?.*/s, '');

export function checkToken(token: string | undefined): void {
  if (token === undefined || /^[\w.~-]{16,256}$/.test(token)) return;
  throw new InvalidInput(
    'An access token is 16 to 256 letters, digits, or any of - _ . ~ so that it fits in an address. Make one with "openssl rand -hex 24".',
  );
}

export class Entrance {
  readonly #relay: Surroundings;
  readonly #addresses: Addresses;
  readonly #tokenDigest: Buffer | undefined;
  readonly #webSockets: WebSocketServer;
  #hasNotedProxy = false;

  constructor(relay: Surroundings, addresses: Addresses, token: string | undefined) {
    this.#relay = relay;
    this.#addresses = addresses;
    this.#tokenDigest = token === undefined ? undefined : digestOf(token);
    this.#webSockets = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      autoPong: false,
      maxPayload: relay.limits.frameBytes,
    });
  }

  /** Bounds the sockets that never finish a handshake. The margin leaves room to tell an honest client why it is refused. */
  accept(socket: Socket): void {
    if (this.#addresses.isFromProxy(socket)) return;
    const allowance = this.#addresses.ofSocket(socket);
    if (allowance.sockets >= 2 * allowance.limits.connectionsPerAddress + 8) {
      this.#relay.monitor.connectionRefused('address-full', allowance.address);
      return void socket.destroy();
    }
    allowance.sockets++;
    socket.on('close', () => allowance.sockets--);
  }

  upgrade(request: IncomingMessage, stream: Duplex, head: Buffer): void {
    this.#noteUntrustedProxy(request);
    const allowance = this.#addresses.ofRequest(request);
    const refusal = this.#refusalOf(request, allowance);
    if (refusal) {
      this.#relay.monitor.connectionRefused(refusal, allowance.address);
      return refuse(stream, REFUSALS[refusal]);
    }
    this.#webSockets.handleUpgrade(
      request,
      stream,
      head,
      (socket) => new Connection(this.#relay, socket, stream, allowance),
    );
  }

  respond(request: IncomingMessage, response: ServerResponse): void {
    const [status, type, body] = this.#page(request);
    response.writeHead(status, {
      'Content-Type': type,
      'Cache-Control': 'no-store',
      Connection: 'close',
    });
    response.end(body);
  }

  #page(request: IncomingMessage): [status: number, type: string, body: string] {
    const { exchange, monitor, connections, isDraining } = this.#relay;
    const ready = exchange.isReady && !isDraining;
    const path = pathOf(request);

    if (path === '/healthz') {
      const status = ready ? 'ok' : isDraining ? 'draining' : 'no-redis';
      return [ready ? 200 : 503, 'application/json', `${JSON.stringify({ status })}\n`];
    }
    if (path !== '/metrics')
      return [426, 'text/plain', 'This is a Countersign relay. Connect to it with a WebSocket.\n'];

    const allowance = this.#addresses.ofRequest(request);
    if (!allowance.connects.take()) return [429, 'text/plain', `${REFUSALS['connect-rate'][1]}\n`];
    if (!this.#isToken(request.headers.authorization?.replace(/^Bearer +/i, '')))
      return [401, 'text/plain', 'Send the access token as a bearer token.\n'];

    let backlog = 0;
    for (const connection of connections) backlog += connection.backlog;
    const now = { ready, backlog, connections: connections.size, sessions: exchange.sessionCount };
    return [200, 'text/plain; version=0.0.4', monitor.metrics(now)];
  }

  /** The rate comes first, so that it also bounds guesses at the token. */
  #refusalOf(request: IncomingMessage, allowance: Allowance): keyof typeof REFUSALS | undefined {
    if (!allowance.connects.take()) return 'connect-rate';
    // Only the last part counts, so a reverse proxy may serve the relay under any prefix.
    if (!this.#isToken(pathOf(request).split('/').filter(Boolean).at(-1))) return 'token';
    if (allowance.connections >= allowance.limits.connectionsPerAddress) return 'address-full';
    if (this.#relay.connections.size >= this.#relay.limits.connections) return 'relay-full';
    return undefined;
  }

  #isToken(given = ''): boolean {
    return !this.#tokenDigest || timingSafeEqual(digestOf(given), this.#tokenDigest);
  }

  #noteUntrustedProxy({ socket, headers }: IncomingMessage): void {
    if (this.#hasNotedProxy || !headers['x-forwarded-for'] || this.#addresses.isFromProxy(socket))
      return;
    this.#hasNotedProxy = true;
    this.#relay.monitor.warn('untrusted-proxy', {
      address: this.#addresses.ofSocket(socket).address,
      advice:
        'X-Forwarded-For is ignored. If this is your reverse proxy, name it with --trust-proxy.',
    });
  }
}

function refuse(stream: Duplex, [status, text]: readonly [number, string]): void {
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    'Connection: close',
    'Content-Type: text/plain',
    `Content-Length: ${text.length + 1}`,
  ];
  stream.on('error', () => {});
  stream.end(`${head.join('\r\n')}\r\n\r\n${text}\n`, () => stream.destroy());
}
