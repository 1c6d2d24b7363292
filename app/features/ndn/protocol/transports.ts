// Sockets that carry NDN packets. NDNts frames them; its own sockets would buffer a packet of any size.
import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { connect, createServer, type Server, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { rxFromStream, Transport } from '@ndn/l3face';
import type { Decoder } from '@ndn/tlv';
import { createWebSocketStream, WebSocket, WebSocketServer } from 'ws';
import {
  attempt,
  ConnectionFailed,
  InvalidInput,
  messageOf,
  systemCodeOf,
} from '../../../errors.ts';
import { onAbort } from '../../../waiting.ts';
import { Fields } from '../format/fields.ts';
import { MAX_PACKET_BYTES } from '../format/packets.ts';
import type { Address } from './address.ts';
import { LIMITS } from './limits.ts';
import { limitConnections } from './rate-limits.ts';

/** A packet, with room for the link protocol's headers. */
const MAX_FRAME_BYTES = MAX_PACKET_BYTES + 200;
const LINK = { packet: 100, fragmentCount: 83 };
const MAX_FRAGMENTS = 8;
const MAX_UNSENT_BYTES = 1024 * 1024;
const CONNECT_MS = 10_000;
const KEEP_ALIVE_MS = 60_000;
const WEB_SOCKET_LIMITS = { maxPayload: MAX_FRAME_BYTES, perMessageDeflate: false };

const CAUSES: Record<string, string> = {
  ECONNREFUSED: 'nothing is listening there',
  ENOENT: 'there is no such socket or folder',
  ENOTFOUND: 'there is no such host',
  EACCES: 'permission was denied',
  EADDRINUSE: 'it is already in use',
  EADDRNOTAVAIL: 'it is not an address of this computer',
  ABORT_ERR: 'it did not answer in time',
};
const causeOf = (error: unknown) => CAUSES[systemCodeOf(error) ?? ''] ?? messageOf(error);

export interface Connection {
  transport: Transport;
  closed: Promise<void>;
  close(): void;
}

/** NDNts makes room for as many fragments as the first of them announces. */
function hasTooManyFragments({ type, value }: Decoder.Tlv): boolean {
  const fields = type === LINK.packet ? attempt(() => new Fields(value, 'packet')) : undefined;
  if (!fields?.has(LINK.fragmentCount)) return false;
  return (attempt(() => fields.number(LINK.fragmentCount)) ?? Infinity) > MAX_FRAGMENTS;
}

class SocketTransport extends Transport {
  readonly #socket: Duplex;
  #unframed = 0;
  override readonly rx = this.#packets();

  constructor(socket: Duplex) {
    super({});
    this.#socket = socket;
  }

  override get mtu(): number {
    return Infinity;
  }

  /** A peer that does not read its replies is dropped, or they would pile up here. */
  override async tx(packets: Transport.TxIterable): Promise<void> {
    for await (const packet of packets) {
      if (this.#socket.writableLength > MAX_UNSENT_BYTES) this.#socket.destroy();
      if (this.#socket.writable) this.#socket.write(packet);
    }
  }

  /** Leaving the loop destroys the socket. */
  async *#chunks(): AsyncIterable<Uint8Array> {
    for await (const chunk of this.#socket as AsyncIterable<Uint8Array>) {
      this.#unframed += chunk.length;
      yield chunk;
      if (this.#unframed > MAX_FRAME_BYTES) return;
    }
  }

  async *#packets(): Transport.RxIterable {
    for await (const packet of rxFromStream(this.#chunks() as NodeJS.ReadableStream)) {
      if (packet.size > MAX_FRAME_BYTES || hasTooManyFragments(packet)) return;
      this.#unframed -= packet.size;
      yield packet;
    }
  }
}

/** An error on either kind of socket is followed by its closing, which is what is acted on. */
function closingOf(socket: Socket | WebSocket): Promise<void> {
  socket.on('error', () => {});
  return new Promise((resolve) => socket.once('close', () => resolve()));
}

function overSocket(socket: Socket): Connection {
  socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
  return {
    transport: new SocketTransport(socket),
    closed: closingOf(socket),
    close: () => socket.destroy(),
  };
}

/** Each write to the stream is one message, as NDN's WebSocket transport has it. */
function overWebSocket(socket: WebSocket): Connection {
  const close = () => socket.terminate();
  // Pongs that are never read would pile up too.
  socket.on('ping', () => socket.bufferedAmount > MAX_UNSENT_BYTES && close());
  const stream = createWebSocketStream(socket).on('error', () => {});
  return { transport: new SocketTransport(stream), closed: closingOf(socket), close };
}

export async function connectTo(address: Address, cancelled: AbortSignal): Promise<Connection> {
  const signal = AbortSignal.any([cancelled, AbortSignal.timeout(CONNECT_MS)]);
  let abandon = () => {};
  try {
    if (address.kind === 'ws' || address.kind === 'wss') {
      const socket = new WebSocket(address.text, WEB_SOCKET_LIMITS).on('error', () => {});
      abandon = () => socket.terminate();
      await once(socket, 'open', { signal });
      return overWebSocket(socket);
    }
    const socket =
      address.kind === 'unix' ? connect(address.path) : connect(address.port, address.host);
    abandon = () => socket.destroy();
    await once(socket, 'connect', { signal });
    return overSocket(socket);
  } catch (error) {
    abandon();
    cancelled.throwIfAborted();
    throw new ConnectionFailed(
      `Could not connect to ${address.text}: ${causeOf(error)}. Check that the forwarder or the CA is running there.`,
    );
  }
}

function serverFor({ kind }: Address, accept: (connection: Connection) => void): Server {
  if (kind === 'wss')
    throw new InvalidInput('Listen on ws://, and put a TLS proxy in front of it.', 'address');
  if (kind !== 'ws') return createServer((socket) => accept(overSocket(socket)));

  const server = createHttpServer((_, response) => response.writeHead(426).end());
  const upgrader = new WebSocketServer({ noServer: true, ...WEB_SOCKET_LIMITS });
  return server.on('upgrade', (request, socket, head) =>
    upgrader.handleUpgrade(request, socket, head, (upgraded) => accept(overWebSocket(upgraded))),
  );
}

/** Listens until `signal` aborts. Returns the address, with the port that was picked if 0 was asked for. */
export async function listenOn(
  address: Address,
  accept: (connection: Connection) => void,
  signal: AbortSignal,
): Promise<string> {
  const server = serverFor(address, accept);
  limitConnections(server, LIMITS.connections);
  server.listen(
    address.kind === 'unix' ? { path: address.path } : { host: address.host, port: address.port },
  );
  try {
    await once(server, 'listening');
  } catch (error) {
    throw new InvalidInput(
      `Could not listen on ${address.text}: ${causeOf(error)}. Choose another address.`,
      'address',
    );
  }
  // A failure to accept one connection is no reason to stop.
  server.on('error', () => {});
  const bound = server.address();
  onAbort(signal, () => server.close());
  return typeof bound === 'object' && bound
    ? address.text.replace(/:0(?=\/|$)/, `:${bound.port}`)
    : address.text;
}
