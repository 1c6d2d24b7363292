// The relay as `countersign relay` runs it, with its default limits and logging, on loopback.
import assert from 'node:assert/strict';
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { WebSocket } from 'ws';
import { counted } from '../../app/formats/display.ts';
import { compare, report } from '../support/bench.ts';
import { commandLine, start, tool } from '../support/programs.ts';
import { metric, settled } from '../support/relay.ts';

const SESSIONS = 5000;
const BUSY_SESSIONS = 50;
const ROUNDS = 9;
/** About a request to sign a Mach-O, once it is sealed and in base64. */
const CIPHERTEXT = randomBytes(675).toString('base64');
const MESSAGE_START = Buffer.from('"message":"');

async function serving(run) {
  const [url] = await run.printed(/ws:\S+/);
  const megabytes = () =>
    (Number(tool('ps', ['-o', 'rss=', '-p', `${run.child.pid}`])) * 1024) / 1e6;
  return { ...run, url, megabytes };
}

const startRelay = () => serving(commandLine().start(['relay', '--port', '0']));
const startForwarder = () =>
  serving(start(process.execPath, [fileURLToPath(new URL('forwarder.child.js', import.meta.url))]));

const frame = (api, payload) => JSON.stringify({ request_id: randomUUID(), api, payload });

async function open(url) {
  const socket = new WebSocket(url);
  await once(socket, 'open');
  return socket;
}

async function barePair({ url }) {
  const id = randomUUID();
  return { id, ends: [await open(url + id), await open(url + id)] };
}

async function session(relay) {
  const { id, ends } = await barePair(relay);
  ends[0].send(frame('create-session', { session_id: id, ttl: 600 }));
  assert.match(String(await once(ends[0], 'message')), /session-created/);
  ends[1].send(frame('join-session', { session_id: id }));
  for (const notice of await Promise.all(ends.map((end) => once(end, 'message'))))
    assert.match(String(notice), /session-joined/);
  return { id, ends };
}

async function many(count, make) {
  const made = [];
  while (made.length < count)
    made.push(...(await Promise.all(Array.from({ length: BUSY_SESSIONS }, make))));
  return made;
}

/** Each end sends `count` numbered messages: some at once, and then one for each that it gets. Any gap or swap throws. */
function converse({ id, ends }, count, inFlight) {
  const [before, after] = frame('send-message', { session_id: id, message: '#' }).split('#');
  const talk = (socket, side) =>
    new Promise((resolve) => {
      let [sent, received] = [0, 0];
      const send = () => sent < count && socket.send(before + `${sent++}+${CIPHERTEXT}` + after);
      socket.on('message', function listener(data) {
        const start = data.indexOf(MESSAGE_START) + MESSAGE_START.length;
        if (start < MESSAGE_START.length) return assert.ok(data.includes('message-sent'));
        assert.equal(parseInt(data.toString('latin1', start, start + 9)), received++);
        send();
        if (received === count) resolve(socket.off('message', listener));
      });
      for (let index = side; index < inFlight; index += 2) send();
    });
  return Promise.all(ends.map(talk));
}

const rateOf = (pairs, count, inFlight) => async () => {
  const started = performance.now();
  await Promise.all(pairs.map((pair) => converse(pair, count, inFlight)));
  return (2000 * count * pairs.length) / (performance.now() - started);
};

const hangUp = (pairs) => pairs.forEach(({ ends }) => ends.forEach((end) => end.terminate()));

async function crowd() {
  const relay = await startRelay();
  const sessions = await many(SESSIONS, () => session(relay));
  let peak = relay.megabytes();
  const sampling = setInterval(() => (peak = Math.max(peak, relay.megabytes())), 250);
  await rateOf(sessions, 10, 4)();
  clearInterval(sampling);
  assert.deepEqual(
    [await metric(relay, 'sessions'), await metric(relay, 'messages_total')],
    [SESSIONS, 20 * SESSIONS],
  );

  report(
    'Peak memory with 5,000 sessions passing 100,000 messages, none lost or reordered, against the limit',
    {
      figure: Math.max(peak, relay.megabytes()),
      baseline: 300,
      unit: 'MB',
      atMost: 1,
    },
  );
  await relay.stop('SIGKILL');
  hangUp(sessions);
}

async function rates() {
  const [relay, forwarder] = await Promise.all([startRelay(), startForwarder()]);
  const [sessions, pairs] = [
    await many(BUSY_SESSIONS, () => session(relay)),
    await many(BUSY_SESSIONS, () => barePair(forwarder)),
  ];
  for (const inFlight of [32, 1]) {
    const [figure, baseline] = await compare(
      ROUNDS,
      rateOf(sessions, 200, inFlight),
      rateOf(pairs, 200, inFlight),
    );
    report(
      `Rate of ${BUSY_SESSIONS} sessions with ${counted(inFlight, 'message')} in flight in each, against a bare ws forwarder`,
      { figure, baseline, unit: 'messages/s', atLeast: 0.7 },
    );
  }
  await Promise.all([relay.stop('SIGKILL'), forwarder.stop('SIGKILL')]);
  hangUp([...sessions, ...pairs]);
}

async function deafReader() {
  const relay = await startRelay();
  const { id, ends } = await session(relay);
  const before = relay.megabytes();
  ends[1].pause();
  const message = frame('send-message', { session_id: id, message: 'A'.repeat(100_000) });
  for (let index = 0; index < 2000; index++) ends[0].send(message);
  await settled(() => metric(relay, 'messages_total'));

  report('Memory gained when 200 MB is sent to a client that never reads, against what was sent', {
    figure: relay.megabytes() - before,
    baseline: 200,
    unit: 'MB',
    atMost: 0.25,
  });
  await relay.stop('SIGKILL');
  hangUp([{ ends }]);
}

await crowd();
await rates();
await deafReader();
