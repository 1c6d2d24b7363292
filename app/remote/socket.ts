// Opens the WebSocket to a relay.
import { once } from 'node:events';
import { WebSocket } from 'ws';
import { ConnectionFailed, messageOf, systemCodeOf } from '../errors.ts';
import { relayOrigin } from './relay-address.ts';

const MAX_FRAME_BYTES = 1024 * 1024;
const CONNECT_TIMEOUT_MS = 15_000;

/** Gives a socket that is open and paused, so that no frame is lost before its reader is ready. */
export type Connect = (url: string, signal: AbortSignal) => Promise<WebSocket>;

const CAUSES: Record<string, string> = {
  ECONNREFUSED: 'nothing is listening there',
  ENOTFOUND: 'its name is not known',
  EAI_AGAIN: 'its name could not be looked up',
};

export const connectDirectly: Connect = async (url, signal) => {
  const socket = new WebSocket(url, {
    maxPayload: MAX_FRAME_BYTES,
    handshakeTimeout: CONNECT_TIMEOUT_MS,
    perMessageDeflate: false,
  });
  socket.on('error', () => {});
  socket.once('open', () => socket.pause());
  try {
    await once(socket, 'open', { signal });
    return socket;
  } catch (error) {
    socket.terminate();
    signal.throwIfAborted();
    const cause = CAUSES[systemCodeOf(error) ?? ''] ?? messageOf(error);
    throw new ConnectionFailed(`The relay ${relayOrigin(url)} could not be reached: ${cause}.`);
  }
};
