import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { test } from 'node:test';
import { canonicalAddress, subscriberOf } from '../../app/relay/networks.ts';
import { eventually } from '../support/project.ts';
import {
  assertHeldBack,
  assertWorks,
  client,
  metric,
  outcome,
  ownRelay,
  pair,
  settled,
} from '../support/relay.ts';

const from = (address) => ({ headers: { 'X-Forwarded-For': address } });
const dropped = ({ log }) =>
  log.filter(({ event }) => event === 'connection-dropped').map(({ reason }) => reason);

for (const [limit, message] of [
  ['sessions', /relay is at its limit of 2/],
  ['sessionsPerConnection', /One connection may be in at most 2/],
  ['sessionsPerAddress', /One address may be in at most 2/],
]) {
  test(`${limit} refuses one session too many, until one ends`, async (t) => {
    const { create, call } = await client(t, (await ownRelay(t, { limits: { [limit]: 2 } })).url);
    await create('a');
    await create('b');
    assert.match((await create('c')).payload.message, message);
    await call('goodbye', { session_id: 'a' });
    assert.equal(outcome(await create('c')), 'session-created');
  });
}

for (const [limit, status] of [
  ['connections', /503/],
  ['connectionsPerAddress', /429/],
]) {
  test(`${limit} refuses one connection too many, until one closes`, async (t) => {
    const relay = await ownRelay(t, { limits: { [limit]: 1 } });
    const first = await client(t, relay.url);
    await assert.rejects(client(t, relay.url), status);
    first.socket.close();
    await eventually(async () => (await metric(relay, 'connections')) === 0);
    await client(t, relay.url);
  });
}

test('an address that connects too often is refused, however it closes', async (t) => {
  const { url } = await ownRelay(t, { limits: { connectsPerMinute: 2 } });
  (await client(t, url)).socket.close();
  (await client(t, url)).socket.close();
  await assert.rejects(client(t, url), /429/);
});

test('sockets that never send a request count against their address', async (t) => {
  const relay = await ownRelay(t, { limits: { connectionsPerAddress: 1 } });
  const sockets = Array.from({ length: 11 }, () =>
    connect(new URL(relay.url).port, '127.0.0.1').resume(),
  );
  t.after(() => sockets.forEach((socket) => socket.destroy()));
  await Promise.race(sockets.map((socket) => once(socket, 'close')));
  assert.equal(relay.log.at(-1).reason, 'address-full');
});

test('by default loopback has no limits of its own, and a client behind a trusted proxy has', async (t) => {
  const relay = await ownRelay(t, { trustedProxies: ['127.0.0.1'] });
  const open = (options?) =>
    Promise.allSettled(Array.from({ length: 260 }, () => client(t, relay.url, options)));
  const accepted = (results) => results.filter(({ status }) => status === 'fulfilled').length;
  assert.equal(accepted(await open()), 260);
  assert.equal(accepted(await open(from('192.0.2.1'))), 256);
});

test('X-Forwarded-For counts for nothing unless its sender is trusted', async (t) => {
  const { url, log } = await ownRelay(t, {
    limits: { connectionsPerAddress: 1 },
    trustedProxies: ['10.0.0.0/8'],
  });
  await client(t, url, from('192.0.2.1'));
  await assert.rejects(client(t, url, from('192.0.2.2')), /429/);
  assert.equal(log.filter(({ event }) => event === 'untrusted-proxy').length, 1);
});

test('behind trusted proxies, a client cannot choose its address, nor change it within an IPv6 /64', async (t) => {
  const { url } = await ownRelay(t, {
    limits: { connectionsPerAddress: 1 },
    trustedProxies: ['127.0.0.0/8', '10.0.0.7'],
  });
  await client(t, url, from('192.0.2.1'));
  await client(t, url, from('192.0.2.2, 10.0.0.7'));
  await client(t, url, from('2001:db8::1'));
  for (const header of [
    '198.51.100.9, 192.0.2.1',
    '192.0.2.2:5000',
    '::ffff:c000:201',
    '[2001:DB8:0:0:ffff::2]:443',
  ])
    await assert.rejects(client(t, url, from(header)), /429/, header);
  await client(t, url, from('2001:db8:0:1::1'));
});

test('every spelling of an address has one subscriber', () => {
  assert.deepEqual(
    ['::', '::1', '1:2:3:4:5:6:7:8', '1::5:6:7:8', '1:0:0:4::', 'fe80::1%eth0', '::1.2.3.4'].map(
      (text) => subscriberOf(canonicalAddress(text)),
    ),
    [
      '0:0:0:0::/64',
      '::1',
      '1:2:3:4::/64',
      '1:0:0:0::/64',
      '1:0:0:4::/64',
      'fe80:0:0:0::/64',
      '0:0:0:0::/64',
    ],
  );
  assert.equal(canonicalAddress('unknown'), undefined);
});

for (const limits of [{ callsPerSecond: 1 }, { bytesPerSecond: 100 }]) {
  test(`past ${Object.keys(limits)} a client is slowed, and loses nothing`, async (t) => {
    const relay = await ownRelay(t, { limits });
    const { send, next } = await client(t, relay.url);
    for (let index = 0; index < 3; index++) send('hello');
    for (let index = 0; index < 3; index++) assert.equal(outcome(await next()), 'greeting');
    assert.ok((await metric(relay, 'rate_delays_total')) > 0);
  });
}

test('calls that were held back are still made if their client has closed since', async (t) => {
  const { id, initiator, signer } = await pair(
    t,
    (await ownRelay(t, { limits: { callsPerSecond: 50 } })).url,
  );
  for (let index = 0; index < 60; index++)
    signer.send('send-message', { session_id: id, message: `${index}` });
  signer.send('goodbye', { session_id: id });
  signer.socket.close();
  for (let index = 0; index < 60; index++)
    assert.equal((await initiator.next()).payload.message, `${index}`);
  assert.equal((await initiator.next()).payload.cause, 'goodbye');
});

test('a slow reader holds its sender back, and then gets everything in order', async (t) => {
  const relay = await ownRelay(t);
  const [{ id, initiator, signer }, bystanders] = [
    await pair(t, relay.url),
    await pair(t, relay.url),
  ];
  await assertHeldBack(relay, id, initiator, signer);
  await assertWorks(bystanders);
});

test('a client that calls and never reads the answers is no longer read', async (t) => {
  const relay = await ownRelay(t, { motd: 'M'.repeat(10_000) });
  const { socket, send } = await client(t, relay.url);
  socket.pause();
  for (let index = 0; index < 5000; index++) send('hello');
  for (let index = 0; index < 5000; index++) socket.ping('P'.repeat(125));
  assert.ok((await settled(() => metric(relay, 'backlog_bytes'))) < 100_000);
});

test('a member that leaves its backlog unread is cut off, and its peer is told', async (t) => {
  const relay = await ownRelay(t, { limits: { stallSeconds: 0.1, heartbeatSeconds: 0.05 } });
  const { id, initiator, signer } = await pair(t, relay.url);
  signer.socket.pause();
  let frame;
  do frame = await initiator.say(id, 'A'.repeat(200_000));
  while (frame.type === 'message-sent');
  assert.equal(frame.payload.cause, 'disconnected');
  assert.deepEqual(dropped(relay), ['not-reading']);
});

test('a busy member may miss many heartbeats, while a connection with no session is dropped', async (t) => {
  const relay = await ownRelay(t, { limits: { heartbeatSeconds: 0.02, idleSeconds: 1 } });
  const session = await pair(t, relay.url, relay.url, { autoPong: false });
  let missed = 0;
  session.initiator.socket.on('ping', () => missed++);
  await (
    await client(t, relay.url)
  ).closed;
  await eventually(() => missed > 10);
  assert.deepEqual(dropped(relay), ['idle']);
  await assertWorks(session);
});

test('a member that stays silent past the limit is taken to be gone', async (t) => {
  const relay = await ownRelay(t, { limits: { heartbeatSeconds: 0.02, silenceSeconds: 1.5 } });
  const [answering, silent] = [
    await client(t, relay.url),
    await client(t, relay.url, { autoPong: false }),
  ];
  await answering.create('s');
  await silent.join('s');
  await answering.next();
  assert.equal((await answering.next()).payload.cause, 'disconnected');
  assert.deepEqual(dropped(relay), ['silent']);
});
