import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { type WebSocket, WebSocketServer } from 'ws';
import { ConnectionFailed, messageOf, systemCodeOf } from '../errors.ts';
import { DEFAULT_LIMITS, RateLimit, type RelayLimits } from './limits.ts';
import { errorNotice, readCall } from './messages.ts';
import { type Client, Switchboard } from './switchboard.ts';

export interface RelayOptions {
  host?: string | undefined;
  /** 0 picks a free one. */
  port?: number | undefined;
  motd?: string | undefined;
  limits?: Partial<RelayLimits> | undefined;
}

export interface Relay {
  url: string;
  sessionCount(): number;
  close(): Promise<void>;
}

function serve(socket: WebSocket, switchboard: Switchboard, limits: RelayLimits): void {
  const rate = new RateLimit(limits.callsPerSecond);
  const client: Client = {
    sessions: new Set(),
    send: (notice, requestId) => socket.send(JSON.stringify({ request_id: requestId, ...notice })),
  };

  socket.on('message', (data, isBinary) => {
    if (!rate.take()) {
      client.send(
        errorNotice(
          'RATE_LIMITED',
          `One connection may make at most ${limits.callsPerSecond} calls a second.`,
        ),
      );
      return socket.close(1008);
    }
    if (isBinary)
      return client.send(errorNotice('REQUEST_JSON_PARSE', 'The relay takes text frames only.'));

    const frame = readCall(data.toString());
    if ('error' in frame) client.send(frame.error, frame.requestId);
    else switchboard.handle(client, frame.call, (notice) => client.send(notice, frame.requestId));
  });
  // After a malformed or oversized frame, ws closes that one connection with the fitting status.
  socket.on('error', () => switchboard.disconnect(client));
  socket.on('close', () => switchboard.disconnect(client));
}

export async function startRelay({
  host = '127.0.0.1',
  port = 0,
  motd,
  limits: overrides,
}: RelayOptions = {}): Promise<Relay> {
  const limits = { ...DEFAULT_LIMITS, ...overrides };
  const switchboard = new Switchboard(limits, motd);
  const server = new WebSocketServer({ host, port, maxPayload: limits.frameBytes });
  server.on('connection', (socket) => serve(socket, switchboard, limits));

  try {
    await once(server, 'listening');
  } catch (error) {
    const cause =
      systemCodeOf(error) === 'EADDRINUSE'
        ? 'the port is in use. Choose another'
        : messageOf(error);
    throw new ConnectionFailed(`The relay cannot listen on ${host}:${port}: ${cause}.`);
  }

  return {
    url: `ws://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}/`,
    sessionCount: () => switchboard.sessionCount,
    async close() {
      switchboard.closeAll('the relay is shutting down');
      for (const socket of server.clients) socket.terminate();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
