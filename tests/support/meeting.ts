// Both sides of a meeting in this process, and a go-between that meddles with what a relay passes on.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { WebSocket, WebSocketServer } from 'ws';
import { keepBell } from '../../app/features/releases/meeting/bell.ts';
import { callSigner } from '../../app/features/releases/meeting/caller.ts';
import { keepDoor } from '../../app/features/releases/meeting/door.ts';
import { MeetingKeys } from '../../app/features/releases/meeting/keys.ts';
import { PACE } from '../../app/features/releases/meeting/line.ts';
import { connectDirectly } from '../../app/relay/client/socket.ts';
import { Inbox } from '../../app/waiting.ts';

export const hurry = () => Object.assign(PACE, { tick: 150, doubt: 100, knockLasts: 2000 });
export const newSecret = () => randomBytes(32).toString('hex');

/** `vanish` cuts every connection and lets no more be made, as the death of a process does. */
function party(t, relay) {
  const [sockets, stop] = [[], new AbortController()];
  const cut = () => sockets.splice(0).forEach((socket) => socket.terminate());
  let isGone = false;
  const connect = async (_, signal) => {
    const socket = await connectDirectly(isGone ? 'ws://127.0.0.1:1/' : relay, signal);
    sockets.push(socket);
    return socket;
  };
  t.after(() => stop.abort(new Error('The test is over.')));
  const vanish = () => ((isGone = true), cut());
  return { connect, cut, vanish, return: () => (isGone = false), stop, signal: stop.signal };
}

const endWith = (t, link) => (t.after(() => link.fail(new Error('The test is over.'))), link);

/** It takes the relay for the one at `takenFor`, to which it never connects. */
export function signerAt(t, relay, secret, takenFor = relay) {
  const [side, links, reaches] = [party(t, relay), new Inbox(), []];
  const onLink = (link) => links.push(endWith(t, link));
  const onReach = ({ state }) => reaches.push(state);
  void keepBell({ ...side, relay: takenFor, secret, onLink, onReach });
  return { ...side, links, reaches };
}

export function lockedSignerAt(t, relay, secret) {
  const [side, knocks, reaches] = [party(t, relay), [], []];
  const watching = {
    onKnock: (caller) => knocks.push(caller),
    onReach: ({ state }) => reaches.push(state),
  };
  void keepDoor({ ...side, relay }, new MeetingKeys(secret).door(), watching, side.signal);
  return { ...side, knocks, reaches };
}

export function buildAt(t, relay, secret) {
  const [side, statuses] = [party(t, relay), []];
  const onStatus = (text) => statuses.push(text);
  const link = callSigner({ ...side, relay, secret, onStatus }).then((it) => endWith(t, it));
  link.catch(() => {});
  return { ...side, link, statuses };
}

/** `meddle(call, pass)` is given each call on its way to the relay. `calls` keeps them as they came. */
export async function goBetween(t, relay, meddle = (call, pass) => pass(call)) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0, maxPayload: 32 * 1024 });
  const calls = [];
  server.on('connection', (near) => {
    const far = new WebSocket(relay);
    const opened = once(far, 'open').catch(() => {});
    const pass = (call) => opened.then(() => far.send(JSON.stringify(call), () => {}));
    near.on('message', (data) => (calls.push(JSON.parse(data)), meddle(JSON.parse(data), pass)));
    far.on('message', (data) => near.send(data.toString()));
    near.on('error', () => {}).on('close', () => opened.then(() => far.close()));
    far.on('error', () => {}).on('close', () => near.close());
  });
  await once(server, 'listening');
  t.after(() => (server.clients.forEach((it) => it.terminate()), server.close()));
  return { url: `ws://127.0.0.1:${server.address().port}/`, calls };
}
