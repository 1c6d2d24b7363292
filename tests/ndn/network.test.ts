import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { test } from 'node:test';
import { Data, Interest, Name } from '@ndn/packet';
import { Decoder, Encoder, NNI } from '@ndn/tlv';
import { WebSocket } from 'ws';
import { LIMITS } from '../../app/features/ndn/protocol/limits.ts';
import { errorOf, handMadePeer } from '../support/ndn-peer.ts';
import { startCa } from '../support/ndn.ts';
import { eventually } from '../support/project.ts';

const PROFILE = Encoder.encode(new Interest('/lab/CA/INFO', Interest.CanBePrefix));

/** Sends `packets` and then asks for the profile. Says whether the CA answered or hung up. */
function outcomeOf(t, ca, packets) {
  const socket = connect(Number(new URL(ca.place.address).port), '127.0.0.1');
  t.after(() => socket.destroy());
  socket.on('error', () => {}).write(Buffer.concat([...packets, PROFILE]));
  return new Promise((resolve) =>
    socket.on('data', () => resolve('answered')).on('close', () => resolve('closed')),
  );
}

test('an Interest that gets no answer is not kept, however long it asks to live', async (t) => {
  const ca = await startCa(t);
  const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
  const before = timers();
  const packets = Array.from({ length: 500 }, (_, index) =>
    Encoder.encode(new Interest(`/lab/${index}`, Interest.Lifetime(86_400_000))),
  );
  assert.equal(await outcomeOf(t, ca, packets), 'answered');
  assert.ok(timers() - before < 10);
});

test('the longest lifetime that an Interest can have does not stop the CA', async (t) => {
  const ca = await startCa(t);
  const packets = Array.from({ length: 200 }, (_, index) =>
    Encoder.encode(new Interest(`/lab/${index}`, Interest.Lifetime(Number.MAX_SAFE_INTEGER))),
  );
  assert.equal(await outcomeOf(t, ca, packets), 'answered');
});

test('a packet may come in two fragments, but not in millions', async (t) => {
  const ca = await startCa(t);
  const fragment = (index, count, bytes) =>
    Encoder.encode([
      100,
      [81, NNI(index, { len: 8 })],
      [82, NNI(index)],
      [83, NNI(count)],
      [80, bytes],
    ]);
  assert.equal(await outcomeOf(t, ca, [fragment(0, 30_000_000, PROFILE)]), 'closed');

  const socket = connect(Number(new URL(ca.place.address).port), '127.0.0.1');
  t.after(() => socket.destroy());
  socket.write(fragment(0, 2, PROFILE.subarray(0, 9)));
  socket.write(fragment(1, 2, PROFILE.subarray(9)));
  assert.ok((await once(socket, 'data'))[0].includes('INFO'));
});

test('Data whose name has thousands of components is dropped unmatched', async (t) => {
  const ca = await startCa(t);
  const packet = Encoder.encode(new Data(new Name(Array(2800).fill('a'))));
  const getPrefix = t.mock.method(Name.prototype, 'getPrefix');
  assert.equal(await outcomeOf(t, ca, [packet]), 'answered');
  assert.ok(getPrefix.mock.callCount() < 100);
  assert.equal(errorOf((await (await handMadePeer(t, ca)).sendNew('/lab/a')).reply), undefined);
});

test('a WebSocket peer that never reads its replies is dropped', async (t) => {
  const transport = { mode: 'listen', address: 'ws://127.0.0.1:0/' };
  const ca = await startCa(t, { transport, info: 'x'.repeat(5000) });
  const socket = new WebSocket(ca.place.address).on('error', () => {});
  t.after(() => socket.terminate());
  await once(socket, 'open');
  socket.pause();
  await eventually(() => {
    for (let count = 0; count < 500; count++) socket.send(PROFILE);
    return socket.readyState !== socket.OPEN;
  }, 'the connection to be closed');
});

test('each WebSocket message is one whole packet', async (t) => {
  const ca = await startCa(t, { transport: { mode: 'listen', address: 'ws://127.0.0.1:0/' } });
  const socket = new WebSocket(ca.place.address);
  t.after(() => socket.terminate());
  const messages = [];
  socket.on('message', (bytes, isBinary) => messages.push({ bytes, isBinary }));
  await once(socket, 'open');
  for (let count = 0; count < 3; count++) socket.send(PROFILE);
  await eventually(() => messages.length === 3, 'three replies');
  for (const { bytes, isBinary } of messages)
    assert.deepEqual([isBinary, Decoder.decode(bytes, Data).name.at(2).text], [true, 'INFO']);
});

/** Opens connections that say nothing, one after another. */
async function idlers(t, ca, count) {
  const sockets = [];
  t.after(() => sockets.forEach((socket) => socket.destroy()));
  while (sockets.length < count) {
    const socket = connect(Number(new URL(ca.place.address).port), '127.0.0.1');
    await once(socket.on('error', () => {}).resume(), 'connect');
    sockets.push(socket);
  }
  return sockets;
}

test('idle connections give way to a newcomer, and one that has spoken stays', async (t) => {
  const ca = await startCa(t);
  const [speaker, ...silent] = await idlers(t, ca, LIMITS.connections);
  speaker.write(PROFILE);
  await once(speaker, 'data');
  assert.equal(await outcomeOf(t, ca, []), 'answered');
  await eventually(() => silent[0].closed, 'the longest silent to be dropped');
  assert.deepEqual(
    [speaker, ...silent].filter(({ closed }) => closed),
    [silent[0]],
  );
});

test('connections that never become WebSockets give way too', async (t) => {
  const ca = await startCa(t, { transport: { mode: 'listen', address: 'ws://127.0.0.1:0/' } });
  await idlers(t, ca, LIMITS.connections + 10);
  const socket = new WebSocket(ca.place.address);
  t.after(() => socket.terminate());
  await once(socket, 'open');
  socket.send(PROFILE);
  assert.ok((await once(socket, 'message'))[0].includes('INFO'));
});
