import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { test } from 'node:test';
import fc from 'fast-check';
import { readCall, RELAY_APIS } from '../../app/relay/messages.ts';
import { SEEDED } from '../support/properties.ts';
import { assertWorks, client, outcome, ownRelay, pair } from '../support/relay.ts';

test('hello gives the five calls and the message of the day, and echoes the request id', async (t) => {
  const { socket, next } = await client(t, (await ownRelay(t, { motd: 'Welcome' })).url);
  socket.send('{"request_id":"r1","api":"hello","payload":null,"future":1}');
  assert.deepEqual(await next(), {
    request_id: 'r1',
    type: 'greeting',
    payload: {
      apis: ['hello', 'create-session', 'join-session', 'send-message', 'goodbye'],
      motd: 'Welcome',
    },
  });
});

test('a session passes contexts, messages and a goodbye between its members', async (t) => {
  const relay = await ownRelay(t);
  const [initiator, signer] = [await client(t, relay.url), await client(t, relay.url)];
  assert.equal((await initiator.create('s', 600, 'from A')).ttl, 600);
  assert.equal(outcome(await initiator.say('s', 'early')), 'MESSAGE_SEND_FAILURE');
  assert.deepEqual((await signer.join('s', 'from B')).payload, { context: 'from A' });
  assert.deepEqual((await initiator.next()).payload, { context: 'from B' });
  await assertWorks({ id: 's', initiator, signer });

  assert.equal(
    outcome(await initiator.call('goodbye', { session_id: 's', reason: 'done' })),
    'session-closed',
  );
  assert.deepEqual((await signer.next()).payload, { reason: 'done', cause: 'goodbye' });
  assert.equal(outcome(await signer.say('s', 'late')), 'NOT_SESSION_MEMBER');
  assert.equal(relay.sessionCount(), 0);
});

test('a call is acknowledged before the answer that it provokes arrives', async (t) => {
  const { id, initiator, signer } = await pair(t, (await ownRelay(t)).url);
  signer.socket.on('message', (data) => {
    if (data.includes('peer-message'))
      signer.send('send-message', { session_id: id, message: 'answer' });
  });
  for (let round = 0; round < 200; round++) {
    assert.equal(outcome(await initiator.say(id, 'question')), 'message-sent');
    assert.equal(outcome(await initiator.next()), 'peer-message');
  }
});

test('a question that is left unanswered in a dialogue is still acknowledged', async (t) => {
  const session = await pair(t, (await ownRelay(t)).url);
  for (let round = 0; round < 5; round++) await assertWorks(session);
  assert.equal(outcome(await session.initiator.say(session.id, 'question')), 'message-sent');
});

test('a message arrives unaltered, whatever its characters and at every size of frame header', async (t) => {
  const { id, initiator, signer } = await pair(t, (await ownRelay(t)).url);
  const around = (size) => Array.from({ length: 20 }, (_, index) => 'A'.repeat(size + index));
  const messages = [
    '',
    '"},"type":"error',
    '\\',
    'AAAA\n',
    'é😀\0',
    '\ud800',
    ...around(60),
    ...around(65_470),
  ];
  for (const message of messages) initiator.send('send-message', { session_id: id, message });
  for (const message of messages) assert.deepEqual((await signer.next()).payload, { message });
});

test('a stranger cannot send to, close, join or replace a session', async (t) => {
  const { url } = await ownRelay(t);
  const session = await pair(t, url);
  const stranger = await client(t, url);
  for (const id of [session.id, 'no such session']) {
    assert.equal(outcome(await stranger.say(id, 'hello')), 'NOT_SESSION_MEMBER');
    assert.equal(outcome(await stranger.call('goodbye', { session_id: id })), 'NOT_SESSION_MEMBER');
    assert.equal(outcome(await stranger.join(id)), 'SESSION_JOIN_FAILED');
  }
  assert.equal(outcome(await stranger.create(session.id)), 'SESSION_EXISTS');
  await stranger.create('own');
  assert.equal(outcome(await stranger.join('own')), 'SESSION_JOIN_FAILED');
  await assertWorks(session);
});

test('a session expires, no later than the relay allows', async (t) => {
  const relay = await ownRelay(t, { limits: { sessionSeconds: 0.05 } });
  const initiator = await client(t, relay.url);
  assert.equal((await initiator.create('s', 1e12)).ttl, 0);
  assert.equal((await initiator.next()).payload.cause, 'expired');
  assert.equal(outcome(await (await client(t, relay.url)).join('s')), 'SESSION_JOIN_FAILED');
  assert.equal(relay.sessionCount(), 0);
});

test('a member hears when its peer vanishes, and when the relay closes', async (t) => {
  const relay = await ownRelay(t);
  const [first, second] = [await pair(t, relay.url), await pair(t, relay.url)];
  first.signer.socket.terminate();
  assert.deepEqual((await first.initiator.next()).payload, {
    reason: 'peer disconnected',
    cause: 'disconnected',
  });
  await relay.close();
  assert.equal((await second.signer.next()).payload.cause, 'relay');
  assert.equal(await second.signer.closed, 1001);
});

test('a malformed call gets an error that names its fault, and the connection goes on', async (t) => {
  const { socket, next, call } = await client(t, (await ownRelay(t)).url);
  const create = (payload) => JSON.stringify({ request_id: 'r', api: 'create-session', payload });
  for (const [frame, code] of [
    ['', 'REQUEST_JSON_PARSE'],
    ['{"request_id":', 'REQUEST_JSON_PARSE'],
    [Buffer.from('{}'), 'REQUEST_JSON_PARSE'],
    ['null', 'NO_REQUEST_ID'],
    ['['.repeat(100_000) + ']'.repeat(100_000), 'NO_REQUEST_ID'],
    ['{"request_id":"r"}', 'NO_API'],
    ['{"request_id":"r","api":"constructor"}', 'UNKNOWN_API'],
    [create(null), 'INVALID_PAYLOAD'],
    [create({ session_id: 's', ttl: -1 }), 'INVALID_PAYLOAD'],
    [create({ session_id: 's'.repeat(129), ttl: 1 }), 'INVALID_PAYLOAD'],
  ]) {
    socket.send(frame);
    assert.equal(outcome(await next()), code);
  }
  assert.equal(outcome(await call('hello')), 'greeting');
});

test('an oversized or broken frame ends its own connection and nothing else', async (t) => {
  const { url } = await ownRelay(t);
  const bystanders = await pair(t, url);

  const large = await pair(t, url);
  large.initiator.send('send-message', { session_id: large.id, message: 'A'.repeat(256 * 1024) });
  assert.equal(await large.initiator.closed, 1009);
  assert.equal((await large.signer.next()).payload.cause, 'disconnected');

  const garbled = await client(t, url);
  garbled.socket.send(Buffer.from([0xff, 0xfe]), { binary: false });
  assert.equal(await garbled.closed, 1007);

  for (const bytes of [
    '\x16\x03\x01 not HTTP\r\n\r\n',
    'GET /%zz HTTP/1.1\r\nHost: x\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n',
  ]) {
    const raw = connect(new URL(url).port, '127.0.0.1').end(bytes);
    assert.match(String(await once(raw, 'data')), /^HTTP\/1.1 400/);
  }
  await assertWorks(bystanders);
});

test('any frame reads as a call or as an error', () => {
  const field = fc.oneof(fc.jsonValue(), fc.string(), fc.nat());
  const payload = fc.record(
    { session_id: field, ttl: field, context: field, message: field, reason: field },
    { requiredKeys: [] },
  );
  const call = fc.record({ request_id: fc.string(), api: fc.constantFrom(...RELAY_APIS), payload });
  fc.assert(
    fc.property(
      fc.oneof(
        fc.string(),
        fc.json(),
        call.map((it) => JSON.stringify(it)),
      ),
      (text) => {
        const frame = readCall(text);
        if ('error' in frame) assert.equal(frame.error.type, 'error');
        else
          assert.ok(
            frame.call.api === 'hello' || typeof frame.call.payload.session_id === 'string',
          );
      },
    ),
    { ...SEEDED, numRuns: 1000 },
  );
});
