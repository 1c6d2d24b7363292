// The listening socket, plain or TLS.
import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import { createSecureContext } from 'node:tls';
import { ConnectionFailed, InvalidInput, messageOf, systemCodeOf } from '../errors.ts';
import type { Entrance } from './entrance.ts';

const HANDSHAKE_MS = 10_000;
/** Room for health checks and refusals when the relay is full. */
const SPARE_SOCKETS = 1000;
const PENDING_ACCEPTS = 4096;

const LISTEN_CAUSES: Record<string, string> = {
  EADDRINUSE: 'the port is in use. Choose another',
  EADDRNOTAVAIL: 'this computer has no such address',
  EACCES: 'a port below 1024 needs privileges. Choose a higher one',
};

/** In PEM: the relay's certificate followed by its issuers, and its key. */
export interface TlsIdentity {
  cert: string;
  key: string;
}

export interface ListenOptions {
  host: string;
  port: number;
  tls: TlsIdentity | undefined;
  connections: number;
}

export interface Listener {
  url: string;
  /** New connections get this certificate; open ones are not disturbed. */
  renew(tls: TlsIdentity): void;
  /** Gives open sockets `graceMs` to close by themselves. */
  close(graceMs: number): Promise<void>;
}

function usable(tls: TlsIdentity): TlsIdentity {
  try {
    createSecureContext(tls);
    return tls;
  } catch (error) {
    throw new InvalidInput(`The certificate and key cannot be used for TLS: ${messageOf(error)}.`);
  }
}

export async function listen(
  entrance: Entrance,
  { host, port, tls, connections }: ListenOptions,
): Promise<Listener> {
  const timeouts = {
    headersTimeout: HANDSHAKE_MS,
    requestTimeout: HANDSHAKE_MS,
    connectionsCheckingInterval: 2000,
  };
  const server = tls
    ? https.createServer({ ...timeouts, ...usable(tls), handshakeTimeout: HANDSHAKE_MS })
    : http.createServer(timeouts);
  server.maxConnections = connections + SPARE_SOCKETS;

  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
    entrance.accept(socket);
  });
  server.on('upgrade', (request, stream, head) => entrance.upgrade(request, stream, head));
  server.on('request', (request, response) => entrance.respond(request, response));

  try {
    await once(server.listen({ host, port, backlog: PENDING_ACCEPTS }), 'listening');
  } catch (error) {
    const cause = LISTEN_CAUSES[systemCodeOf(error) ?? ''] ?? messageOf(error);
    throw new ConnectionFailed(`The relay cannot listen on ${host}:${port}: ${cause}.`);
  }
  // A failed accept, as when file descriptors run out, costs one client and must not end the rest.
  server.on('error', () => {});

  const authority = `${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
  return {
    url: `${tls ? 'wss' : 'ws'}://${authority}/`,
    renew(renewed) {
      if (server instanceof https.Server) server.setSecureContext(usable(renewed));
    },
    async close(graceMs) {
      const timer = setTimeout(() => sockets.forEach((socket) => socket.destroy()), graceMs);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(timer);
    },
  };
}
