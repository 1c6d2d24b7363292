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
import { backUp, damage, outcomes } from '../support/backups.ts';
import { confirmed, policyRing } from '../support/policy.ts';
import { newRing } from '../support/rings.ts';
import { person } from '../support/teams.ts';

const relay = 'ws://127.0.0.1:1/';
const add = (context, name, { publicKey }) =>
  releases.addApprover(context, { name, publicKey, relay, ...confirmed });
const put = ({ workspace }, kind, summary, body = '') =>
  workspace.ring.collection(kind).put(summary, Buffer.from(body));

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

test('an NDN authority that was last started elsewhere is the same one, and is mended', async (t) => {
  const ring = await newRing(t);
  const ca = { name: '/ca', key: 'ab', settings: DEFAULT_CA_SETTINGS };
  const start = (address) =>
    put(ring, NDN_CAS, { ...ca, transport: { mode: 'listen', address } }, 'password');
  start('tcp://127.0.0.1:1');
  const monday = await backUp(ring);
  start('tcp://127.0.0.1:2');
  assert.deepEqual(await outcomes(ring, monday, 'ndn-ca'), ['present']);
  await damage(ring, 'ndn-ca', 'body');
  assert.deepEqual(await outcomes(ring, monday, 'ndn-ca'), ['mended']);
});
