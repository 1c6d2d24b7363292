// Opens the WebSocket to a relay, one layer at a time, so that a failure can name its layer.
import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { connect, isIP, type Socket } from 'node:net';
import { unescape } from 'node:querystring';
import * as tls from 'node:tls';
import { WebSocket } from 'ws';
import {
  Declined,
  InsecureProxy,
  type Route,
  type Stage,
  TimedOut,
  Unreachable,
} from './diagnosis.ts';
import { hostOf, portOf, type Proxy } from './proxies.ts';

const MAX_FRAME_BYTES = 1024 * 1024;
const CONNECT_TIMEOUT_MS = 15_000;

/** Gives a socket that is open and paused, so that no frame is lost before its reader is ready. */
export type Connect = (url: string, signal: AbortSignal) => Promise<WebSocket>;

export interface Dialling extends Route {
  /** In PEM. They are trusted as well as the usual ones. */
  authorities: string[];
  timeoutMs?: number;
  /** Told of each layer as it is finished. */
  onLayer?(stage: Stage, socket: Socket): void;
}

const ignore = () => {};

export async function secure(
  socket: Socket,
  peer: URL,
  authorities: string[],
  signal: AbortSignal,
): Promise<Socket> {
  const host = hostOf(peer);
  const secured = tls.connect({
    socket,
    host,
    ...(isIP(host) ? {} : { servername: host }),
    ...(authorities.length > 0 ? { ca: [...tls.rootCertificates, ...authorities] } : {}),
  });
  await once(secured.on('error', ignore), 'secureConnect', { signal });
  return secured;
}

export async function tunnel(
  socket: Socket,
  { url }: Proxy,
  relay: URL,
  signal: AbortSignal,
): Promise<void> {
  const target = `${relay.hostname}:${portOf(relay)}`;
  const credentials = Buffer.from(unescape(`${url.username}:${url.password}`)).toString('base64');
  const asking = request({
    createConnection: () => socket,
    method: 'CONNECT',
    path: target,
    headers: {
      Host: target,
      Connection: 'keep-alive',
      ...(url.username ? { 'Proxy-Authorization': `Basic ${credentials}` } : {}),
    },
  });
  const [response]: IncomingMessage[] = await once(asking.on('error', ignore).end(), 'connect', {
    signal,
  });
  if (response && response.statusCode !== 200) throw new Declined(response);
}

async function upgrade(socket: Socket, relay: URL, signal: AbortSignal): Promise<WebSocket> {
  const webSocket = new WebSocket(relay, {
    createConnection: () => socket,
    maxPayload: MAX_FRAME_BYTES,
    perMessageDeflate: false,
  });
  webSocket.on('error', ignore);
  webSocket.once('open', () => webSocket.pause());
  webSocket.once('unexpected-response', (_, response) =>
    webSocket.emit('error', new Declined(response)),
  );
  await once(webSocket, 'open', { signal });
  return webSocket;
}

export async function dial(dialling: Dialling, cancelled: AbortSignal): Promise<WebSocket> {
  const { relay, proxy, authorities, timeoutMs = CONNECT_TIMEOUT_MS, onLayer } = dialling;
  cancelled.throwIfAborted();
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), timeoutMs);
  const signal = AbortSignal.any([cancelled, deadline.signal]);

  const first = proxy?.url ?? relay;
  const wire = connect({ host: hostOf(first), port: portOf(first) }).on('error', ignore);
  let socket = wire;
  let stage: Stage = 'network';
  try {
    await once(wire, 'connect', { signal });
    onLayer?.(stage, socket);

    if (proxy) {
      stage = 'proxy';
      if (proxy.url.protocol === 'https:') {
        socket = await secure(socket, proxy.url, authorities, signal).catch((cause) => {
          throw new InsecureProxy('TLS to the proxy failed.', { cause });
        });
      }
      await tunnel(socket, proxy, relay, signal);
      onLayer?.(stage, socket);
    }
    if (relay.protocol === 'wss:') {
      stage = 'tls';
      socket = await secure(socket, relay, authorities, signal);
      onLayer?.(stage, socket);
    }

    stage = 'websocket';
    const webSocket = await upgrade(socket, relay, signal);
    onLayer?.(stage, socket);
    return webSocket;
  } catch (error) {
    socket.destroy();
    wire.destroy();
    cancelled.throwIfAborted();
    throw new Unreachable(stage, deadline.signal.aborted ? new TimedOut() : error, dialling);
  } finally {
    clearTimeout(timer);
  }
}

export const connectDirectly: Connect = (url, signal) =>
  dial({ relay: new URL(url), proxy: undefined, authorities: [] }, signal);
