// Relays, and bare clients that speak to them frame by frame.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { WebSocket } from 'ws';
import { startRelay } from '../../app/relay/server.ts';
import { Inbox } from '../../app/waiting.ts';
import { commandLine } from './programs.ts';
import { eventually } from './project.ts';

export const TOKEN = 'an-access-token-0123456789';

/** A relay in this process. `log` is what it has logged. */
export async function ownRelay(t, options = {}) {
  const log = [];
  const relay = await startRelay({ log: (entry) => log.push(entry), ...options });
  t.after(() => relay.close());
  return { ...relay, log };
}

/** `countersign relay`, as a process of its own. */
export async function relayProcess(t, args = [], env = {}) {
  const run = commandLine(env).start(['relay', '--port', '0', ...args]);
  t.after(() => run.stop('SIGKILL'));
  const [, url] = await run.printed(/^Listening on (\S+)\n/);
  return { ...run, url };
}

export const page = ({ url }, path, headers = {}) =>
  fetch(new URL(path, url.replace('ws', 'http')), { headers });

export async function metric(relay, name) {
  const lines = (await (await page(relay, '/metrics')).text()).split('\n');
  const line = lines.find((it) => it.startsWith(`countersign_relay_${name} `));
  return Number(line?.split(' ')[1] ?? 0);
}

/** Rejects, naming the HTTP status, if the relay refuses. `closed` gives the close status. */
export async function client(t, url, options = {}) {
  const socket = new WebSocket(url, options);
  const frames = new Inbox();
  socket.on('message', (data) => frames.push(JSON.parse(data.toString())));
  socket.on('error', () => {});
  const closed = new Promise((resolve) => socket.on('close', resolve));
  void closed.then((status) => frames.close(new Error(`The relay closed with ${status}.`)));
  t.after(() => socket.terminate());
  await once(socket, 'open');

  const next = () => frames.next();
  const send = (api, payload = null) =>
    socket.send(JSON.stringify({ request_id: randomUUID(), api, payload }));
  const call = (api, payload?) => (send(api, payload), next());
  return {
    socket,
    closed,
    next,
    send,
    call,
    create: (id, ttl = 600, context = null) =>
      call('create-session', { session_id: id, ttl, context }),
    join: (id, context = null) => call('join-session', { session_id: id, context }),
    say: (id, message) => call('send-message', { session_id: id, message }),
  };
}

/** The type of a frame, or its code if it is an error. */
export const outcome = ({ type, payload }) => (type === 'error' ? payload.code : type);

export async function pair(t, url, signerUrl = url, options = {}) {
  const id = randomUUID();
  const [initiator, signer] = [await client(t, url, options), await client(t, signerUrl, options)];
  assert.equal(outcome(await initiator.create(id)), 'session-created');
  assert.equal(outcome(await signer.join(id)), 'session-joined');
  assert.equal(outcome(await initiator.next()), 'session-joined');
  return { id, initiator, signer };
}

export async function assertWorks({ id, initiator, signer }) {
  for (const [from, to] of [
    [initiator, signer],
    [signer, initiator],
  ]) {
    assert.equal(outcome(await from.say(id, 'c3RpbGw=')), 'message-sent');
    assert.equal((await to.next()).payload.message, 'c3RpbGw=');
  }
}

/** Waits until `look` has given the same number, above zero, many times running. */
export async function settled(look) {
  const seen = [];
  await eventually(async () => {
    seen.push(await look());
    return seen.length > 20 && seen.at(-1) > 0 && seen.at(-1) === seen.at(-20);
  }, 'the count to settle');
  return seen.at(-1);
}

/** Sends 48 MB to a member that is not reading. The relay `counting` must take in only a part, and lose none once it reads again. */
export async function assertHeldBack(counting, id, sender, reader) {
  const [count, size] = [480, 100_000];
  reader.socket.pause();
  for (let index = 0; index < count; index++)
    sender.send('send-message', { session_id: id, message: String(index).padEnd(size, '=') });
  const taken = await settled(() => metric(counting, 'messages_total'));
  assert.ok(taken < count / 2, `the relay took in ${taken} of ${count} messages`);
  assert.ok((await metric(counting, 'backlog_bytes')) < 3 * size);

  reader.socket.resume();
  for (let index = 0; index < count; index++)
    assert.equal(parseInt((await reader.next()).payload.message), index);
}
