import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { importFile } from '../../app/features/keys/operations/import.ts';
import * as remote from '../../app/features/signing/operations/index.ts';
import { unlockRing } from '../../app/workspace/unlocking.ts';
import { importIdentity, makeIdentity } from '../support/identities.ts';
import { eventually } from '../support/project.ts';
import { auditOf, newRing, PASSPHRASE, silence } from '../support/rings.ts';
import { fileRequest, meddler, startInitiator, testRelay } from '../support/sessions.ts';

const spkiOf = ({ certificate }) =>
  new X509Certificate(readFileSync(certificate)).publicKey.export({ format: 'der', type: 'spki' });

async function setUp(t, { type = 'p256', relayOptions = {} } = {}) {
  const context = await newRing(t);
  const identity = await importIdentity(context, type);
  const relay = await testRelay(t, relayOptions);
  const pairing = await remote.createPairing(context, {
    name: 'release-ci',
    key: identity.row.id,
    relay: relay.url,
  });

  /** Joins, and gives the session's last status or its error. */
  async function join(initiator, choices = {}) {
    const { offer } = await remote.openJoinString(context, { join: initiator.join });
    return remote.awaitSession(context, await remote.joinSession(context, { offer, ...choices }));
  }

  /** The session ends with `message`, and the log has that reason and just `signatures` signatures. */
  async function endsWith(ending, message, { signatures = 0 } = {}) {
    await assert.rejects(ending, { message });
    if (!context.workspace.isUnlocked) await unlockRing(context, { passphrase: PASSPHRASE });
    const entries = auditOf(context);
    assert.equal(entries.filter(({ messageSha256 }) => messageSha256).length, signatures);
    assert.match(entries.at(-1).reason, message);
    return entries;
  }

  const asked = () => eventually(() => context.approver.prompts.length > 0, 'a prompt');
  return { context, identity, relay, pairing, join, endsWith, asked, approver: context.approver };
}

test('a pairing is shown by name, with the message of the day and the time left', async (t) => {
  const { relay, pairing, join, approver } = await setUp(t, {
    relayOptions: { motd: 'Down on Friday' },
  });
  const initiator = await startInitiator(t, relay.url, pairing);
  const status = await join(initiator);

  assert.deepEqual(
    [status.state, status.signatures, status.motd],
    ['finished', 1, 'Down on Friday'],
  );
  assert.deepEqual(
    [approver.prompts[0].requester.kind, approver.prompts[0].requester.name],
    ['pairing', 'release-ci'],
  );
  assert.equal(Math.round((approver.prompts[0].expiresAt - status.startedAt) / 60_000), 10);
  assert.ok((await initiator.outcome) instanceof Uint8Array);
});

test('a typed secret is known as its pairing if it is one, and otherwise as nobody', async (t) => {
  const { relay, pairing, join, approver, identity } = await setUp(t);
  for (const secret of [pairing.secret, 'another secret']) {
    await join(await startInitiator(t, relay.url, { secret }), {
      secret,
      key: identity.row.id,
      relay: relay.url,
    });
  }
  assert.deepEqual(
    approver.prompts.map(({ requester }) => requester.kind),
    ['pairing', 'secret'],
  );
});

test('several sessions run at once, each with its own answer', async (t) => {
  const { relay, pairing, join, approver } = await setUp(t);
  const answers = [];
  approver.answer = (prompt) =>
    new Promise((resolve) =>
      answers.push(() => resolve({ choice: prompt.bytes.length > 50 ? 'once' : 'deny' })),
    );
  const initiators = [
    await startInitiator(t, relay.url, pairing),
    await startInitiator(t, relay.url, pairing, (signer) => signer.sign(Buffer.from('short'))),
  ];
  const endings = Promise.allSettled(initiators.map((initiator) => join(initiator)));

  await eventually(() => answers.length === 2);
  answers.forEach((answer) => answer());
  assert.deepEqual(
    (await endings).map(({ status }) => status),
    ['fulfilled', 'rejected'],
  );
});

test('the chain goes with the certificate', async (t) => {
  const context = await newRing(t);
  const root = makeIdentity('p256', { ca: true, subject: '/CN=Root' });
  const { row } = await importIdentity(context, 'p256', { issuer: root });
  await importFile(context, { file: root.certificate });
  const relay = await testRelay(t);
  const initiator = await startInitiator(t, relay.url, { secret: 's' }, async ({ chain }) => chain);
  const { offer } = await remote.openJoinString(context, { join: initiator.join });
  await remote.awaitSession(
    context,
    await remote.joinSession(context, { offer, key: row.id, secret: 's', relay: relay.url }),
  );
  assert.deepEqual(await initiator.outcome, [
    new X509Certificate(readFileSync(root.certificate)).raw,
  ]);
});

test('a relay that only the join string names is not contacted until it is confirmed or trusted', async (t) => {
  const { relay, identity, join, context } = await setUp(t, { type: 'rsa' });
  const start = () => startInitiator(t, relay.url, { spki: spkiOf(identity) });
  const initiator = await start();
  await assert.rejects(join(initiator), { message: /have not confirmed/ });
  assert.equal(
    (await join(initiator, { confirmRelay: 'always' })).signatures,
    1,
    'the session was still free',
  );
  assert.equal((await join(await start())).signatures, 1);
  await remote.distrustRelay(context, { relay: relay.url });
  await assert.rejects(join(await start()), { message: /have not confirmed/ });
});

test('a CA key is not offered to a session, even with its CA certificate in the bin', async (t) => {
  const { context, relay, join, endsWith } = await setUp(t);
  const { row, certificateRow } = await importIdentity(context, 'p256', { ca: true });
  context.workspace.ring.documents.update(
    context.workspace.ring.documents.get(certificateRow.sha256),
    { binnedAt: '2030-01-01' },
  );
  await endsWith(
    join(await startInitiator(t, relay.url, { secret: 's' }), {
      key: row.id,
      secret: 's',
      relay: relay.url,
    }),
    /has the CA certificate/,
  );
});

test('a pairing cannot ask for another key than its own', async (t) => {
  const { context, relay, join, endsWith, pairing } = await setUp(t);
  const { row } = await importIdentity(context, 'ed25519');
  await endsWith(
    join(await startInitiator(t, relay.url, pairing), { key: row.id, pairing: 'release-ci' }),
    /for another key/,
  );
});

test('Deny ends the session, and tells the initiator', async (t) => {
  const { relay, pairing, join, endsWith, approver } = await setUp(t);
  approver.answer = () => ({ choice: 'deny' });
  const initiator = await startInitiator(t, relay.url, pairing);
  await endsWith(join(initiator), /key holder denied/);
  assert.match((await initiator.outcome).message, /signer refused/);
});

test('a wrong secret ends the session on both sides, and is not logged as the pairing', async (t) => {
  const { relay, join, endsWith } = await setUp(t);
  const initiator = await startInitiator(t, relay.url, { secret: 'wrong' });
  const entries = await endsWith(join(initiator), /shared secret is wrong/);
  assert.equal(entries.at(-1).requester.kind, 'anonymous');
  assert.match((await initiator.outcome).message, /shared secret is wrong/);
});

test('a join string for a key that is not in the ring is refused', async (t) => {
  const { relay, join, endsWith } = await setUp(t);
  await endsWith(
    join(await startInitiator(t, relay.url, { spki: spkiOf(makeIdentity('rsa')) })),
    /not in this key ring/,
  );
});

test('expiry withdraws the question', async (t) => {
  const { relay, pairing, join, endsWith, approver } = await setUp(t);
  approver.answer = silence;
  // The relay's own expiry is hidden, as on the reference relay, so that the signer's clock must do it.
  const quiet = await meddler(t, relay.url, (frame) => [
    frame.type === 'session-joined' ? { ...frame, ttl: 1 } : frame,
  ]);
  await endsWith(
    join(await startInitiator(t, relay.url, pairing), { relay: quiet.url }),
    /expired/,
  );
});

test('a session that has gone cannot be joined', async (t) => {
  const { relay, pairing, join, endsWith } = await setUp(t);
  const initiator = await startInitiator(t, relay.url, pairing, undefined, { seconds: 1 });
  assert.match((await initiator.outcome).message, /expired/);
  await eventually(() => relay.sessionCount() === 0);
  await endsWith(join(initiator), /no such session/);
});

for (const [what, message, happen] of [
  ['the initiator vanishing', /other side disconnected/, ({ initiator }) => initiator.vanish()],
  ['the relay vanishing', /connection to the relay was lost/, ({ between }) => between.cut()],
  ['locking the ring', /locked/, ({ context }) => context.workspace.lock()],
]) {
  test(`${what} withdraws the question, and a late approval signs nothing`, async (t) => {
    const { relay, pairing, join, endsWith, approver, asked, context } = await setUp(t);
    let approve;
    approver.answer = () => new Promise((resolve) => (approve = () => resolve({ choice: 'once' })));
    const between = await meddler(t, relay.url, (frame) => [frame]);
    const initiator = await startInitiator(t, relay.url, pairing);
    const ending = join(initiator, { relay: between.url });
    await asked();

    happen({ initiator, between, context });
    await ending.catch(() => approve());
    const entries = await endsWith(ending, message);
    assert.deepEqual(
      entries.filter(({ action }) => action === 'sign').map(({ decision }) => decision),
      ['denied'],
    );
    assert.ok((await initiator.outcome) instanceof Error);
  });
}

/** The initiator's fourth message is its first request. */
const atTheRequest = (alter) => {
  let count = 0;
  return (frame) => (frame.type === 'peer-message' && ++count === 4 ? alter(frame) : [frame]);
};
const flipped = ({ payload }) =>
  Buffer.from(payload.message, 'base64')
    .map((byte, index) => (index === 40 ? byte ^ 1 : byte))
    .toString('base64');

for (const [what, message, alter] of [
  [
    'an altered request',
    /altered or replayed/,
    atTheRequest((frame) => [{ ...frame, payload: { message: flipped(frame) } }]),
  ],
  ['a replayed request', /altered or replayed/, atTheRequest((frame) => [frame, frame])],
  ['a frame that is not JSON', /broke the protocol/, atTheRequest(() => ['{'])],
  ['a binary frame', /broke the protocol/, atTheRequest(() => [Buffer.of(1, 2)])],
  [
    'an oversized frame',
    /connection to the relay failed/,
    atTheRequest(() => ['x'.repeat(2 ** 21)]),
  ],
  [
    'a relay that lacks a call',
    /lacks send-message, goodbye/,
    (frame) => [{ ...frame, payload: { apis: ['create-session', 'join-session'] } }],
  ],
]) {
  test(`${what} ends that session, and the next one works`, async (t) => {
    const { relay, pairing, join, endsWith, approver } = await setUp(t);
    approver.answer = silence;
    await endsWith(
      join(await startInitiator(t, relay.url, pairing), {
        relay: (await meddler(t, relay.url, alter)).url,
      }),
      message,
    );

    approver.answer = () => ({ choice: 'once' });
    assert.equal((await join(await startInitiator(t, relay.url, pairing))).signatures, 1);
  });
}

test("the reference relay's quirks are tolerated", async (t) => {
  const { relay, pairing, join } = await setUp(t);
  let held;
  const quirky = await meddler(t, relay.url, (frame) => {
    if (frame.type === 'session-joined') return ((held = frame), []);
    if (frame.type === 'message-sent') return [{ type: frame.type, payload: 1_800_000_000 }];
    if (frame.type === 'session-closed')
      return [{ type: frame.type, payload: { reason: frame.payload.reason } }];
    if (frame.type !== 'peer-message') return [frame];
    const frames = [{ ...frame, ttl: 1_800_000_000 }, ...(held ? [held] : [])];
    held = undefined;
    return frames;
  });
  assert.equal(
    (await join(await startInitiator(t, relay.url, pairing), { relay: quirky.url })).state,
    'finished',
  );
});

test('a session approval covers its count and its kind, and no more', async (t) => {
  const { relay, pairing, join, approver } = await setUp(t);
  approver.answer = ({ ordinal }) =>
    ordinal === 1 ? { choice: 'session', requests: 3, minutes: 5 } : { choice: 'once' };
  const messages = [
    fileRequest('1'),
    fileRequest('2'),
    Buffer.alloc(20),
    Buffer.from('unknown'),
    fileRequest('3'),
    fileRequest('4'),
  ];
  await join(
    await startInitiator(t, relay.url, pairing, async (signer) => {
      for (const message of messages) await signer.sign(message);
    }),
  );
  assert.deepEqual(
    approver.prompts.map(({ ordinal, offersSession }) => [ordinal, offersSession]),
    [
      [1, true],
      [3, true],
      [4, false],
      [6, true],
    ],
  );
});

test('removing a pairing stops its running session, approved or not', async (t) => {
  const { relay, pairing, join, endsWith, approver, context } = await setUp(t);
  approver.answer = () => ({ choice: 'session', requests: 10, minutes: 5 });
  const initiator = await startInitiator(t, relay.url, pairing, async (signer) => {
    await signer.sign(fileRequest('1'));
    await context.cli.ok(['pairing', 'remove', 'release-ci', '--yes']);
    await signer.sign(fileRequest('2'));
  });
  await endsWith(join(initiator), /has been removed/, { signatures: 1 });
});
