import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { test } from 'node:test';
import { generateSigningKey } from '@ndn/keychain';
import { Component, Interest, LLSign, Name, SigInfo, ValidityPeriod } from '@ndn/packet';
import { Encoder } from '@ndn/tlv';
import * as ndn from '../../app/features/ndn/operations/index.ts';
import { LIMITS } from '../../app/features/ndn/protocol/limits.ts';
import { elementsOf, errorInfoOf, errorOf, handMadePeer } from '../support/ndn-peer.ts';
import { startCa, startMailServer } from '../support/ndn.ts';
import { auditOf, silence } from '../support/rings.ts';

const DAY_MS = 86_400_000;
const REAL_NOW = Date.now;

async function meet(t, settings?) {
  const ca = await startCa(t, settings);
  return { ca, peer: await handMadePeer(t, ca) };
}

/** Moves the clock on, for the CA and the requester alike. */
function skip(t, milliseconds) {
  const now = Date.now;
  Date.now = () => now() + milliseconds;
  t.after(() => void (Date.now = REAL_NOW));
}

test('an Interest without parameters, or with a name of the wrong shape, gets error 1', async (t) => {
  const { peer } = await meet(t);
  for (const step of ['PROBE', 'NEW', 'CHALLENGE'])
    assert.equal(errorOf(await peer.send(await peer.interest(step))), 1);
  assert.equal(
    errorOf(await peer.send(await peer.interest(['NEW', 'extra'], Uint8Array.of(1, 0)))),
    1,
  );
});

test('parameters that do not parse get error 2', async (t) => {
  const { peer } = await meet(t);
  for (const step of ['PROBE', 'NEW', ['CHALLENGE', '12345678']])
    assert.equal(errorOf(await peer.send(await peer.interest(step, Uint8Array.of(145, 9, 1)))), 2);

  const { key, parameters } = await peer.prepareNew('/lab/a');
  parameters.fill(7, 3, 67);
  assert.equal(
    errorOf(await peer.send(await peer.interest('NEW', parameters, key))),
    2,
    'a point off the curve',
  );
});

test('a request or an Interest that another key signed, or none, gets error 3', async (t) => {
  const { peer } = await meet(t);
  const [other] = await generateSigningKey('/other');
  assert.equal(errorOf((await peer.sendNew('/lab/a', { certificateSigner: other })).reply), 3);
  assert.equal(errorOf((await peer.sendNew('/lab/a', { signer: other })).reply), 3);
  assert.equal(
    errorOf(
      await peer.send(await peer.interest('NEW', (await peer.prepareNew('/lab/a')).parameters)),
    ),
    3,
  );
  assert.equal(
    (await (await peer.open('/lab/a')).challenge('pin', {}, { signer: other })).error,
    3,
  );
  const stale = [SigInfo.Nonce(), SigInfo.Time(Date.now() - 90_000)];
  assert.equal(errorOf((await peer.sendNew('/lab/a', { stamps: stale })).reply), 3);
});

test('a reused IV, or one with another random part, gets error 3 and spends no try', async (t) => {
  const { peer } = await meet(t);
  const { challenge } = await peer.open('/lab/a');
  const { iv, theirIv } = await challenge('pin');
  for (const bad of [iv, theirIv, randomBytes(12)])
    assert.equal((await challenge('pin', { code: '0' }, { iv: bad })).error, 3);
  assert.equal((await challenge('pin', { code: '0' })).fields[165].nni, 2);
});

for (const [sender, stamps] of [
  ['with a nonce and a time', undefined],
  ['without either, as ndnd sends them', []],
]) {
  test(`a retransmission gets the same reply and a later replay gets error 3, ${sender}`, async (t) => {
    const { ca, peer } = await meet(t);
    const first = await peer.sendNew('/lab/a', { stamps });
    const { challenge } = await peer.open('/lab/b', { stamps });
    await challenge('pin');
    const wrong = await challenge('pin', { code: 'wrong' });

    const entries = auditOf(ca).length;
    for (const { sent, reply } of [first, wrong])
      assert.deepEqual(Encoder.encode(await peer.send(sent)), Encoder.encode(reply));
    assert.equal(auditOf(ca).length, entries, 'nothing was signed again');

    skip(t, LIMITS.retransmissionMs + 1000);
    for (const { sent } of [first, wrong]) assert.equal(errorOf(await peer.send(sent)), 3);
    assert.equal((await ca.requests())[0].triesLeft, 2);
  });
}

test('a challenge that is not on offer, a change of challenge and a missing answer get error 4', async (t) => {
  const { peer } = await meet(t, { probeParameters: ['group'] });
  const { challenge } = await peer.open('/lab/a');
  assert.equal((await challenge('email', { email: 'a@example.org' })).error, 4);
  assert.equal((await challenge('pin')).fields[163].text, 'need-code');
  assert.equal((await challenge('possession')).error, 4);
  assert.equal((await challenge('pin', { code: '0' })).fields[165].nni, 1, 'the error cost a try');
  assert.equal(errorOf(await peer.send(await peer.interest('PROBE', new Uint8Array()))), 4);
});

test("names outside the prefix, the CA's own, and those too deep or reserved get error 5", async (t) => {
  const { ca, peer } = await meet(t, { maxSuffixLength: 2 });
  for (const name of [
    '/other/bob',
    '/laboratory/a',
    '/lab',
    '/lab/a/b/c',
    '/lab/CA',
    '/lab/KEY/x',
    '/lab/54=%01',
  ])
    assert.equal(errorOf((await peer.sendNew(name)).reply), 5, name);
  assert.equal(errorOf((await peer.sendNew('/lab/a/b')).reply), undefined);
  assert.deepEqual(ca.approver.prompts, []);
});

test('a validity outside the bounds of section 2.3.3 gets error 6', async (t) => {
  const { peer } = await meet(t, { maxValidity: '30d', until: '20d' });
  const ask = async (from, to) =>
    (
      await peer.sendNew('/lab/a', {
        validity: new ValidityPeriod(Date.now() + from, Date.now() + to),
      })
    ).reply;
  for (const [from, to, cause] of [
    [-180_000, DAY_MS, /may not start/],
    [DAY_MS, DAY_MS / 2, /end after it starts/],
    [0, 31 * DAY_MS, /within 30 days/],
    [0, 25 * DAY_MS, /outlast/],
  ]) {
    const reply = await ask(from, to);
    assert.equal(errorOf(reply), 6);
    assert.match(errorInfoOf(reply), cause);
  }
  assert.equal(errorOf(await ask(-100_000, 19 * DAY_MS)), undefined);
});

test('the third wrong PIN gets error 7, and the right one is then of no use', async (t) => {
  const { ca, peer } = await meet(t);
  const { challenge } = await peer.open('/lab/a');
  await challenge('pin');
  const code = await ca.pin();
  for (const left of [2, 1])
    assert.equal((await challenge('pin', { code: 'wrong' })).fields[165].nni, left);
  assert.equal((await challenge('pin', { code: 'wrong' })).error, 7);
  assert.equal((await challenge('pin', { code })).error, 7);
  assert.deepEqual(await ndn.listNdnIssued(ca, {}), []);
});

test('guessing cannot go on by opening one approved request after another', async (t) => {
  const { peer } = await meet(t);
  const usual = LIMITS.wrongCodesInADay;
  LIMITS.wrongCodesInADay = 3;
  t.after(() => void (LIMITS.wrongCodesInADay = usual));
  const { challenge } = await peer.open('/lab/a');
  await challenge('pin');
  for (const code of ['a', 'b', 'c']) await challenge('pin', { code });

  const { error, reply } = await (await peer.open('/lab/a')).challenge('pin');
  assert.equal(error, 4);
  assert.match(errorInfoOf(reply), /wrong codes/);
  skip(t, DAY_MS);
  assert.equal((await (await peer.open('/lab/a')).challenge('pin')).fields[163].text, 'need-code');
});

test('a certificate that would start later is warned of, so that no rule allows it', async (t) => {
  const { ca, peer } = await meet(t);
  for (const days of [0, 60]) {
    const start = Date.now() + days * DAY_MS;
    const validity = new ValidityPeriod(start, start + 29 * DAY_MS);
    await (await peer.open('/lab/a', { validity })).challenge('pin');
  }
  const [now, later] = ca.approver.prompts.map(({ explanation }) => explanation.warnings);
  assert.deepEqual(now, []);
  assert.match(later[0], /does not start until/);
});

test('each of the two timers ends a request with error 8', async (t) => {
  const { ca, peer } = await meet(t);
  const [idle, begun] = [await peer.open('/lab/a'), await peer.open('/lab/b')];
  await begun.challenge('pin');
  const code = await ca.pin();
  skip(t, 61_000);
  assert.equal((await idle.challenge('pin')).error, 8);
  assert.equal((await begun.challenge('pin', { code: 'wrong' })).fields[163].text, 'wrong-code');
  skip(t, 3_600_000);
  assert.equal((await begun.challenge('pin', { code })).error, 8);
});

test('a PROBE from which no name can be made gets error 9', async (t) => {
  const { peer } = await meet(t, { probeParameters: ['email'] });
  const parameters = Encoder.encode([
    [133, Buffer.from('email')],
    [135, Buffer.from('not an address')],
  ]);
  assert.equal(errorOf(await peer.send(await peer.interest('PROBE', parameters))), 9);
});

test('there is no PIN before the decision, not even an empty one', async (t) => {
  const { ca, peer } = await meet(t);
  ca.approver.answer = silence;
  const { challenge } = await peer.open('/lab/a');
  assert.equal((await challenge('pin')).fields[163].text, 'need-code');
  assert.equal((await challenge('pin', { code: '' })).fields[163].text, 'wrong-code');
  assert.deepEqual(
    (await ca.requests()).map(({ state, pin }) => [state, pin]),
    [['deciding', undefined]],
  );
});

test('an Interest signed in its name, as the C++ requester signs it, is taken', async (t) => {
  const { peer } = await meet(t);
  async function signedInName(signer?) {
    const { key, parameters } = await peer.prepareNew('/lab/a');
    const interest = await peer.interest('NEW', parameters);
    const name = interest.name.append(
      new Component(8, Encoder.encode(new SigInfo(3, key.name).encodeAs(22))),
    );
    let value;
    await (signer ?? key).sign({
      name,
      [LLSign.OP]: async (sign) => void (value = await sign(name.value)),
    });
    interest.name = name.append(new Component(8, Encoder.encode([23, value])));
    return peer.send(interest);
  }
  assert.equal(elementsOf((await signedInName()).content)[151].length, 8);
  assert.equal(errorOf(await signedInName((await generateSigningKey('/other'))[0])), 3);
});

for (const [dialect, blockBytes] of [
  ['deployed', 16],
  ['specification', 8],
]) {
  test(`the ${dialect} form has its own counter, PROBE entry and last reply`, async (t) => {
    const { ca, peer } = await meet(t, { dialect });
    const isDeployed = dialect === 'deployed';
    const entry = elementsOf(
      (await peer.send(await peer.interest('PROBE', new Uint8Array()))).content,
    )[141];
    assert.deepEqual([...elementsOf(entry.value)[143].value], isDeployed ? [3] : []);

    const { challenge } = await peer.open('/lab/a');
    const first = await challenge('pin');
    const last = await challenge(undefined, { code: await ca.pin() });
    assert.equal(first.theirIv[0] >> 7, 1);
    assert.deepEqual(
      [first, last].map(({ theirIv }) => theirIv.readUInt32BE(8)),
      [0, Math.ceil(first.size / blockBytes)],
    );
    assert.deepEqual(
      Object.keys(last.fields).map(Number),
      isDeployed ? [30, 155, 169] : [155, 163, 165, 167, 169],
    );
  });
}

test('an address cannot add headers or recipients to the email', async (t) => {
  const mail = await startMailServer(t);
  const { peer } = await meet(t, { challenges: ['email'], mail });
  for (const email of [
    'a@example.org\r\nBcc: b@example.org',
    'a@example.org\nSubject: urgent',
    'a@example.org, b@example.org',
    '"a\r\nX: y"@example.org',
    'a <b@example.org>',
    'a@example.org>\r\nRCPT TO:<b@example.org',
    'a%b@example.org',
  ]) {
    const { challenge } = await peer.open(new Name('/lab').append(new Component(8, email)));
    assert.equal((await challenge('email', { email })).fields[163].text, 'invalid-email', email);
  }

  const { challenge } = await peer.open('/lab/a%40example.org/%0D%0ABcc:%20b%40example.org');
  await challenge('email', { email: 'a@example.org' });
  await mail.code();
  assert.deepEqual(
    mail.messages.map(({ to }) => to),
    [['a@example.org']],
  );
  assert.doesNotMatch(mail.messages[0].text, /^Bcc/im);
});

test('only so many requests wait for the operator', async (t) => {
  const { ca, peer } = await meet(t);
  ca.approver.answer = silence;
  const errors = [];
  for (let count = 0; count <= LIMITS.undecidedRequests; count++)
    errors.push((await (await peer.open(`/lab/n${count}`)).challenge('pin')).error);
  assert.deepEqual(errors, [...Array(LIMITS.undecidedRequests).fill(undefined), 4]);
  assert.equal(ca.approver.prompts.length, LIMITS.undecidedRequests);
});

test('only so many requests are open at once', async (t) => {
  const { peer } = await meet(t);
  const usual = LIMITS.openRequests;
  LIMITS.openRequests = 2;
  t.after(() => void (LIMITS.openRequests = usual));
  await Promise.all([peer.open('/lab/a'), peer.open('/lab/b')]);
  assert.match(errorInfoOf((await peer.sendNew('/lab/c')).reply), /too many requests/);
  skip(t, 61_000);
  assert.equal(errorOf((await peer.sendNew('/lab/c')).reply), undefined);
});

test('a flood is dropped before anything is signed, and the profile is still served', async (t) => {
  const { ca, peer } = await meet(t);
  const frozen = Date.now();
  Date.now = () => frozen;
  t.after(() => void (Date.now = REAL_NOW));
  const before = auditOf(ca).length;
  const probe = async (index) =>
    peer.send(await peer.interest('PROBE', Uint8Array.of(200, 1, index)));
  for (let index = 0; index < LIMITS.repliesInBurst; index++) await probe(index);
  const excess = await peer.interest('PROBE', Uint8Array.of(200, 1, 255));
  await assert.rejects(peer.send(new Interest(excess, Interest.Lifetime(500))), /expire/);
  await peer.send(new Interest('/lab/CA/INFO/32=metadata', Interest.CanBePrefix));
  assert.equal(auditOf(ca).length - before, LIMITS.repliesInBurst);
});

test('a connection that announces an oversized packet is closed, and the CA goes on', async (t) => {
  const { ca, peer } = await meet(t);
  const socket = connect(Number(new URL(ca.place.address).port), '127.0.0.1').resume();
  socket
    .on('error', () => {})
    .write(Buffer.concat([Uint8Array.of(5, 0xfe, 1, 0, 0, 0), Buffer.alloc(20_000)]));
  await once(socket, 'close').catch(() => {});
  assert.equal(errorOf((await peer.sendNew('/lab/a')).reply), undefined);
});
