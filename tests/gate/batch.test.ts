import assert from 'node:assert/strict';
import { createPublicKey, verify } from 'node:crypto';
import { test } from 'node:test';
import { Locked, Refused } from '../../app/errors.ts';
import { markCompromised } from '../../app/features/keys/operations/keys.ts';
import { removePolicyRule } from '../../app/features/policy/operations/index.ts';
import { Ring } from '../../app/keyring/ring.ts';
import { importIdentity } from '../support/identities.ts';
import { confirmed, paired, policyRing, secondProcess } from '../support/policy.ts';
import { auditOf, PASSPHRASE, silence } from '../support/rings.ts';

const ALGORITHM = { scheme: 'ecdsa', hash: 'sha256' };
const explained = (changes) => ({
  ...{ kind: 'apple-code', title: 'Sign', assurance: 'understood' },
  ...{ facts: [], warnings: [], notes: [], attributes: {}, ...changes },
});

/** Each of `items` is a number of signatures, or that with a key and changes to its explanation. */
function batchOf(ring, items, session = {}) {
  const { signal } = ring;
  return ring.workspace.gate.batch({
    ...{ use: 'remote-signing', requester: paired('ci'), signal, digest: Buffer.alloc(32) },
    session: { id: 'build', signal, ...session },
    explanation: explained({ kind: 'release' }),
    items: items.map((item) => {
      const { signatures = item, key = ring.key, ...changes } = item;
      return { key, signatures, explanation: explained(changes) };
    }),
  });
}

const partsFor = (item, count, admit = () => ({ title: 'A part', facts: [] })) =>
  Array.from({ length: count }, (_, index) => ({
    ...{ item, algorithm: ALGORITHM, admit },
    message: Buffer.from(`${item}.${index}`),
  }));

const signaturesIn = (ring) =>
  auditOf(ring).filter(({ action, decision }) => action === 'sign' && decision === 'allowed');

async function outcome(ring, items) {
  const asked = ring.approver.prompts.length;
  const result = await batchOf(ring, items)
    .decide()
    .catch((error) => error);
  if (result instanceof Error) return (assert.ok(result instanceof Refused, result), 'deny');
  return ring.approver.prompts.length > asked ? 'ask' : 'allow';
}

test('one question covers several keys and rounds, and each signature has its entry', async (t) => {
  const ring = await policyRing(t);
  const second = (await importIdentity(ring, 'p256')).row.spkiSha256;
  const batch = batchOf(ring, [3, { signatures: 1, key: second }]);
  const { id } = await batch.decide();
  const parts = [...partsFor(0, 3), ...partsFor(1, 1)];
  const made = [...(await batch.sign(parts.slice(0, 2))), ...(await batch.sign(parts.slice(2)))];

  assert.equal(ring.approver.prompts.length, 1);
  const keys = [ring.key, ring.key, ring.key, second];
  for (const [index, { message }] of parts.entries()) {
    const spki = Buffer.from(ring.workspace.ring.keys.get(keys[index]).spki, 'base64');
    const key = createPublicKey({ key: spki, format: 'der', type: 'spki' });
    assert.ok(verify('sha256', message, key, made[index]));
  }
  assert.deepEqual(
    signaturesIn(ring).map(({ key, partOf }) => [key.spkiSha256, partOf]),
    keys.map((key) => [key, id]),
  );
  await assert.rejects(batch.sign(partsFor(0, 1)), /already been used/);
});

test('a round with one bad part signs nothing, is logged, and ends the batch', async (t) => {
  const ring = await policyRing(t);
  const unplanned = () => {
    throw new Refused('Not in the plan.');
  };
  for (const [parts, reason] of [
    [partsFor(0, 3), /one signature more/],
    [[...partsFor(0, 1), ...partsFor(2, 1)], /not part of an approved plan/],
    [[...partsFor(0, 1), ...partsFor(1, 1, unplanned)], /Not in the plan/],
  ]) {
    const batch = batchOf(ring, [2, 2]);
    const { id } = await batch.decide();
    await assert.rejects(batch.sign(parts), reason);
    const { decision, partOf, reason: logged } = auditOf(ring).at(-1);
    assert.deepEqual([decision, partOf], ['denied', id]);
    assert.match(logged, reason);
    await assert.rejects(batch.sign(partsFor(1, 1)), reason);
  }
  assert.deepEqual(signaturesIn(ring), []);
});

test('nothing is signed before the decision, or after a denial', async (t) => {
  const ring = await policyRing(t);
  await assert.rejects(batchOf(ring, [1]).sign(partsFor(0, 1)), /not part of an approved plan/);
  ring.approver.answer = () => ({ choice: 'deny' });
  const batch = batchOf(ring, [1]);
  await assert.rejects(batch.decide(), /denied the release/);
  await assert.rejects(batch.sign(partsFor(0, 1)), /denied the release/);
  assert.deepEqual(signaturesIn(ring), []);
});

test('what is signed is the copy that was admitted', async (t) => {
  const ring = await policyRing(t);
  const batch = batchOf(ring, [1]);
  await batch.decide();
  const message = Buffer.from('shown');
  const admit = (bytes) => (bytes.fill(0), message.fill(1), { title: 'A part', facts: [] });
  const [signature] = await batch.sign([{ item: 0, algorithm: ALGORITHM, message, admit }]);
  const spki = Buffer.from(ring.workspace.ring.keys.get(ring.key).spki, 'base64');
  assert.ok(
    verify('sha256', Buffer.from('shown'), { key: spki, format: 'der', type: 'spki' }, signature),
  );
});

const CHANGES = {
  'the key is marked as compromised': [
    /compromised/,
    (ring) => markCompromised(ring, { key: ring.key }),
  ],
  'a deny rule is added': [
    /"Stop" forbids/,
    (ring) => ring.addRule('Stop', { effect: 'deny', who: 'pairing:ci' }),
  ],
  'the rule that allowed it is removed': [
    /changed while/,
    (ring) => removePolicyRule(ring, { name: 'Builds', ...confirmed }),
  ],
  'the session lapses': [/Lapsed/, (ring, session) => (session.lapsed = 'Lapsed.')],
};

for (const [what, [reason, change]] of Object.entries(CHANGES)) {
  test(`the next round is refused once ${what}, also by another process`, async (t) => {
    const ring = await policyRing(t);
    await ring.addRule('Builds', { who: 'pairing:ci' });
    const other = await secondProcess(t, ring);
    const session = {};
    const batch = batchOf(ring, [2], { obstacle: () => session.lapsed });
    await batch.decide();
    await batch.sign(partsFor(0, 1));
    await change(other, session);
    await assert.rejects(batch.sign(partsFor(0, 1)), reason);
    assert.equal(signaturesIn(ring).length, 1);
    assert.match(auditOf(ring).at(-1).reason, reason);
  });
}

test('a deny rule that is added while the person decides wins over their approval', async (t) => {
  const ring = await policyRing(t);
  ring.approver.answer = async () => {
    await ring.addRule('Stop', { effect: 'deny', who: 'pairing:ci' });
    return { choice: 'once' };
  };
  assert.equal(await outcome(ring, [1]), 'deny');
});

test('locking refuses a batch that waits and one that is half signed, and logs both', async (t) => {
  const ring = await policyRing(t);
  const half = batchOf(ring, [2]);
  await half.decide();
  await half.sign(partsFor(0, 1));
  ring.approver.answer = silence;
  const waiting = assert.rejects(batchOf(ring, [1]).decide(), Locked);
  ring.workspace.lock();
  await waiting;
  await assert.rejects(half.sign(partsFor(0, 1)), Locked);

  await ring.workspace.attach(await Ring.unlock(ring.path, PASSPHRASE));
  const ends = auditOf(ring).filter(({ action, reason }) => action === 'release' && reason);
  assert.equal(ends.length, 2);
  assert.equal(signaturesIn(ring).length, 1);
});

test('rules must pass every item, and none passes a warning', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Code', { who: 'pairing:ci', content: 'apple-code' });
  const installer = { signatures: 1, kind: 'installer' };
  assert.equal(await outcome(ring, [2, 3]), 'allow');
  assert.equal(await outcome(ring, [2, installer]), 'ask');
  assert.equal(await outcome(ring, [2, { signatures: 1, warnings: ['Odd.'] }]), 'ask');
  assert.deepEqual(ring.approver.prompts.at(-1).explanation.warnings, ['Odd.']);
  await ring.addRule('No installers', { effect: 'deny', who: 'anyone', content: 'installer' });
  assert.equal(await outcome(ring, [2, installer]), 'deny');
});

test("a batch counts in full against the day's limit, once, and is refused whole", async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Builds', { who: 'pairing:ci' });
  await ring.addRule('Ten', 'Authorizer: "POLICY"\nConditions: @key_day_count > 10 -> "deny";');
  assert.equal(await outcome(ring, [6, 5]), 'deny');

  const [used, unused] = [batchOf(ring, [3, 3]), batchOf(ring, [3])];
  await used.decide();
  await unused.decide();
  assert.equal(await outcome(ring, [1, 1]), 'deny');
  assert.equal(await ring.request(), 'allow');
  assert.equal(await ring.request(), 'deny');

  // The day is full, and what was counted at its approval is still signed.
  assert.equal((await used.sign([...partsFor(0, 3), ...partsFor(1, 3)])).length, 6);
  const other = await secondProcess(t, ring);
  assert.equal(await outcome(other, [1]), 'deny');
  assert.equal(auditOf(ring).at(-1).attributes.key_day_count, '11');
});

test('of two batches that wait for the last of a limit, one is signed', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Five', 'Authorizer: "POLICY"\nConditions: @key_day_count > 5 -> "deny";');
  const other = await secondProcess(t, ring);
  const results = await Promise.all([outcome(ring, [3]), outcome(other, [3])]);
  assert.deepEqual(results.toSorted(), ['ask', 'deny']);
});
