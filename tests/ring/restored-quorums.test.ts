// A restore takes no quorum out of force, and puts none back that the ring took out.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import * as policy from '../../app/features/policy/operations/index.ts';
import { addApprover } from '../../app/features/releases/operations/index.ts';
import { restoreBackup } from '../../app/features/ring/operations/index.ts';
import { decodeBackup, encodeBackup } from '../../app/keyring/backup-file.ts';
import { RULES } from '../../app/keyring/policy.ts';
import { backUp, outcomes, restoredBothWays, tamper } from '../support/backups.ts';
import { confirmed, policyRing } from '../support/policy.ts';
import { CHEAP, newRing } from '../support/rings.ts';
import { person } from '../support/teams.ts';

async function addApprovers(t, ring) {
  for (const name of ['Ada', 'Ben']) {
    const { publicKey } = await person(t);
    await addApprover(ring, { name, publicKey, relay: 'ws://127.0.0.1:1/', ...confirmed });
  }
}

const QUORUM = { name: 'Quorum', ...confirmed };
const require = (context, key, approvals, more = {}) =>
  policy.savePolicyRule(context, {
    ...{ ...QUORUM, ...more },
    quorum: { key, approvers: ['Ada', 'Ben'], approvals },
  });
const rulesOf = async (context) => (await policy.listPolicyRules(context, {})).rules;
const inForce = async (context) =>
  (await rulesOf(context)).filter(({ enabled }) => enabled).map(({ quorum }) => quorum.approvals);

/** `other` had the ring's quorum of `first`, and has kept that under a new name since it restored `second`. */
async function withKeptQuorum(t, first, second) {
  const ring = await policyRing(t);
  await addApprovers(t, ring);
  await require(ring, ring.key, first);
  const earlier = await backUp(ring);
  await require(ring, ring.key, second, { replaces: 'Quorum' });
  const [other] = await restoredBothWays(t, earlier, await backUp(ring));
  assert.deepEqual(await inForce(other), [second, first]);
  return { ring, other, earlier };
}

test('a quorum that was kept under a new name does not return to a ring that replaced or removed it', async (t) => {
  const { ring, other } = await withKeptQuorum(t, 1, 2);
  const backup = await backUp(other);
  assert.deepEqual(await outcomes(ring, backup, 'policy-rule'), ['present', 'withdrawn']);
  await policy.removePolicyRule(ring, QUORUM);
  assert.deepEqual(await outcomes(ring, backup, 'policy-rule'), ['withdrawn', 'withdrawn']);
  assert.deepEqual(await inForce(ring), []);

  await policy.removePolicyRule(other, QUORUM);
  const [fresh] = await restoredBothWays(t, await backUp(other));
  await restoreBackup(other, backup);
  for (const each of [other, fresh]) assert.deepEqual(await inForce(each), [1]);
});

test("another ring's removal of the kept quorum does not lower this ring's", async (t) => {
  const { other, earlier } = await withKeptQuorum(t, 2, 1);
  await policy.removePolicyRule(other, { ...QUORUM, name: (await rulesOf(other))[1].name });
  const [third] = await restoredBothWays(t, earlier, await backUp(other));
  assert.deepEqual(await inForce(third), [1, 2]);
});

test('a quorum that this ring turned off stays off, and one that another turned off stays on', async (t) => {
  const { ring, other } = await withKeptQuorum(t, 1, 2);
  const on = await backUp(ring);
  await policy.switchPolicyRule(ring, { ...QUORUM, enabled: false });
  assert.deepEqual(await outcomes(ring, on, 'policy-rule'), ['present']);
  assert.deepEqual(await inForce(ring), []);
  await restoreBackup(other, await backUp(ring));
  assert.deepEqual(await inForce(other), [2, 1]);
});

const keptIn = ({ workspace }) =>
  workspace.ring
    .collection(RULES)
    .list()
    .find(({ keptFrom }) => keptFrom);
const turn = (context, enabled) => policy.switchPolicyRule(context, { ...QUORUM, enabled });
const edit = (context, { key }, approvals, name = 'Quorum') =>
  require(context, key, approvals, { name, replaces: name });

/** Two rings with one quorum of two. */
async function withSharedQuorum(t, name = 'Quorum') {
  const [ring, other] = [await policyRing(t), await newRing(t)];
  await addApprovers(t, ring);
  await require(ring, ring.key, 2, { name });
  await restoreBackup(other, await backUp(ring));
  return { ring, other };
}

/** A backup of `context` with only the records that `make` gives for its first rule. */
async function madeUp(context, make) {
  const source = await backUp(context);
  const sound = await decodeBackup(readFileSync(source.file), source.passphrase);
  const records = make(sound.records.find(({ kind }) => kind === 'policy-rule').summary).map(
    (summary) => ({ kind: 'policy-rule', name: summary.name, summary, body: '' }),
  );
  writeFileSync(source.file, await encodeBackup({ ...sound, records }, source.passphrase, CHEAP));
  return source;
}

for (const [what, change] of Object.entries({
  'edited it': ({ ring, other }) => edit(other, ring, 1),
  async 'turned it off and on'({ other }) {
    for (const enabled of [false, true]) await turn(other, enabled);
  },
  async 'edited it before this one did'({ ring, other }) {
    await edit(other, ring, 1);
    await edit(ring, ring, 2);
  },
  async 'kept it under a new name'({ ring, other }, t) {
    const [third] = await restoredBothWays(t, await backUp(other));
    await edit(third, ring, 1);
    await restoreBackup(other, await backUp(third));
  },
})) {
  test(`a quorum that this ring turned off stays off where another ring ${what}`, async (t) => {
    const { ring, other } = await withSharedQuorum(t);
    await turn(ring, false);
    await change({ ring, other }, t);
    const backup = await backUp(other);
    await restoreBackup(ring, backup);
    assert.deepEqual(await inForce(ring), []);
    await turn(ring, true);
    const chosen = await inForce(ring);
    await restoreBackup(ring, backup);
    assert.ok((await inForce(ring)).includes(chosen[0]));
  });
}

test('a quorum that was off in an earlier backup is in force after a later one, in either order', async (t) => {
  const { ring } = await withSharedQuorum(t);
  await turn(ring, false);
  const off = await backUp(ring);
  await turn(ring, true);
  await edit(ring, ring, 1);
  const others = await restoredBothWays(t, off, await backUp(ring));
  await restoreBackup(ring, off);
  for (const each of [ring, ...others]) assert.deepEqual(await inForce(each), [1]);
});

test('a kept quorum stays in force beside one that is turned off', async (t) => {
  const { other, earlier } = await withKeptQuorum(t, 2, 1);
  await turn(other, false);
  await restoreBackup(other, earlier);
  assert.deepEqual(await inForce(other), [2]);
});

test('a quorum that the first release turned on again stays on', async (t) => {
  const { ring } = await withSharedQuorum(t);
  await turn(ring, false);
  const rules = ring.workspace.ring.collection(RULES);
  rules.update(rules.get('Quorum'), { enabled: true });
  ring.workspace.gate.audit.done('policy', 'Turn on the rule "Quorum"');
  await restoreBackup(ring, await backUp(ring));
  assert.deepEqual(await inForce(ring), [2]);
});

for (const [what, harm] of [
  ['damaged', 'UPDATE records SET summary = zeroblob(99) WHERE id = ?'],
  ['deleted', 'DELETE FROM records WHERE id = ?'],
]) {
  test(`a kept quorum that is ${what} returns from the ring's own backup`, async (t) => {
    const { other } = await withKeptQuorum(t, 2, 1);
    const backup = await backUp(other);
    await tamper(other, harm, keptIn(other).id);
    await restoreBackup(other, backup);
    assert.deepEqual(await inForce(other), [1, 2]);
  });
}

test("no backup gives the ring's own quorum an origin that keeps it out of another ring", async (t) => {
  const { ring } = await withSharedQuorum(t);
  const keptFrom = { name: 'Gone', generation: 1 };
  await restoreBackup(ring, await madeUp(ring, (it) => [{ ...it, savedAt: '9999', keptFrom }]));
  const other = await policyRing(t);
  await other.addRule('Gone', { who: 'pairing:ci' });
  await policy.removePolicyRule(other, { name: 'Gone', ...confirmed });
  await restoreBackup(other, await backUp(ring));
  assert.deepEqual(await inForce(other), [2]);
});

test('a backup that takes the name under which a quorum would be kept does not remove it', async (t) => {
  const { ring, other } = await withSharedQuorum(t);
  await edit(ring, ring, 1);
  const [third] = await restoredBothWays(t, await backUp(other), await backUp(ring));
  const { name } = keptIn(third);
  await restoreBackup(other, await madeUp(ring, (lax) => [{ ...lax, name }, lax]));
  assert.ok((await inForce(other)).includes(2));
});

test('a quorum with a long name outlives an edit of its kept copy', async (t) => {
  const long = 'Q'.repeat(100);
  const { ring, other } = await withSharedQuorum(t, long);
  await edit(ring, ring, 1, long);
  await restoreBackup(other, await backUp(ring));
  const [third] = await restoredBothWays(t, await backUp(other));
  await edit(third, ring, 1, keptIn(third).name);
  await restoreBackup(other, await backUp(third));
  assert.deepEqual((await inForce(other)).sort(), [1, 1, 2]);
});
