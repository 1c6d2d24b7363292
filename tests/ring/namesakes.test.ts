// What a restore does and says where the ring and the backup have different records of one name.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { NDN_CAS, NDN_ENROLMENTS } from '../../app/features/ndn/records.ts';
import { DEFAULT_CA_SETTINGS, DIALECTS } from '../../app/features/ndn/format/ca-settings.ts';
import * as policy from '../../app/features/policy/operations/index.ts';
import * as releases from '../../app/features/releases/operations/index.ts';
import { setLockSettings } from '../../app/features/ring/operations/access.ts';
import { restoreBackup } from '../../app/features/ring/operations/index.ts';
import * as signing from '../../app/features/signing/operations/index.ts';
import { ANCHORS } from '../../app/features/x509/records.ts';
import { APPROVERS, TEAMS } from '../../app/keyring/approvers.ts';
import { backUp, damage, restoredBothWays } from '../support/backups.ts';
import { confirmed, policyRing } from '../support/policy.ts';
import { newRing } from '../support/rings.ts';
import { person } from '../support/teams.ts';

const relay = 'ws://127.0.0.1:1/';
const add = (context, name, { publicKey }) =>
  releases.addApprover(context, { name, publicKey, relay, ...confirmed });
const put = ({ workspace }, kind, summary, body = '') =>
  workspace.ring.collection(kind).put(summary, Buffer.from(body));

/** Restores, and gives the outcome for each record of that kind. */
async function outcomes(context, backup, kind) {
  const { records } = await restoreBackup(context, backup);
  return records.filter((it) => it.kind === kind).map(({ outcome }) => outcome);
}

/** Each gives a ring the first or the second of two records that have one name. */
const NAMESAKES = {
  async team(t) {
    return async (context) => {
      const member = await person(t);
      await restoreBackup(context, await backUp(member));
      const { token } = await add(await newRing(t), 'Ada', member);
      await releases.acceptInvitation(context, { name: 'Example', invitation: token });
    };
  },
  async approver(t) {
    const ada = await person(t);
    return (context) => add(context, 'Ada', ada);
  },
  setting: () => (context, n) => setLockSettings(context, { idleMinutes: n }),
  relay: () => (context, n) =>
    signing.trustRelay(context, { relay: `wss://relay.example.org/token-${n}` }),
  'ndn-ca': () => (context, n) => {
    const transport = { mode: 'listen', address: 'tcp://127.0.0.1:1' };
    const ca = { name: '/ca', key: 'ab', settings: DEFAULT_CA_SETTINGS, transport };
    put(context, NDN_CAS, ca, `password ${n}`);
  },
  'ndn-enrolment': () => (context, n) => {
    const way = { address: `tcp://127.0.0.1:${n}`, ca: '/ca', challenge: 'pin' };
    put(context, NDN_ENROLMENTS, { name: '/me', key: 'ab', dialect: DIALECTS[0], ...way });
  },
  'of-a-later-release': () => (context, n) =>
    context.workspace.ring.records.put('of-a-later-release', 'one', { n }),
};

for (const [kind, prepare] of Object.entries(NAMESAKES)) {
  test(`another ${kind} of the same name is reported as left out, and the same one as present`, async (t) => {
    const [one, other, give] = [await newRing(t), await newRing(t), await prepare(t)];
    await give(one, 1);
    await give(other, 2);
    const own = await backUp(one);
    assert.deepEqual(await outcomes(one, await backUp(other), kind), ['conflict']);
    assert.deepEqual(await outcomes(one, own, kind), ['present']);
  });
}

for (const kind of [TEAMS, APPROVERS]) {
  test(`a damaged ${kind.kind} is mended with its own secret, and never with its namesake's`, async (t) => {
    const [one, other] = [await newRing(t), await newRing(t)];
    const give = await NAMESAKES[kind.kind](t);
    for (const context of [one, other]) await give(context);
    const own = await backUp(one);
    await damage(one, kind.kind, 'body');
    assert.deepEqual(await outcomes(one, await backUp(other), kind.kind), ['conflict']);
    assert.deepEqual(await outcomes(one, own, kind.kind), ['mended']);
  });
}

test('a later version brings its own body', async (t) => {
  const [one, other] = [await newRing(t), await newRing(t)];
  const team = { name: 'Example', key: 'ab', relay };
  put(one, TEAMS, { ...team, createdAt: 'Monday' }, 'Monday');
  for (const day of ['Monday', 'Friday']) put(other, TEAMS, { ...team, createdAt: day }, day);
  assert.deepEqual(await outcomes(one, await backUp(other), 'team'), ['updated']);
  const teams = one.workspace.ring.collection(TEAMS);
  assert.equal(teams.text(teams.get('Example')), 'Friday');
});

test('an earlier rule and withdrawn trust are not called present, and trust given again is', async (t) => {
  const ring = await policyRing(t);
  const anchor = { sha256: 'ab', label: 'Root' };
  await ring.addRule('Builds', { who: 'pairing:ci' });
  put(ring, ANCHORS, { ...anchor, trusted: true });
  await signing.trustRelay(ring, { relay });
  const monday = await backUp(ring);
  const form = { who: 'pairing:ci', perDay: 1 };
  await policy.savePolicyRule(ring, { name: 'Builds', replaces: 'Builds', form, ...confirmed });
  put(ring, ANCHORS, { ...anchor, trusted: false });
  await signing.distrustRelay(ring, { relay });
  await signing.trustRelay(ring, { relay });

  assert.deepEqual(await outcomes(ring, monday, 'policy-rule'), ['conflict']);
  assert.deepEqual(await outcomes(ring, monday, 'x509-anchor'), ['withdrawn']);
  assert.deepEqual(await outcomes(ring, monday, 'relay'), ['present']);
});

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
  for (const name of ['Ada', 'Ben']) await add(ring, name, await person(t));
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
