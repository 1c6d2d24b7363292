import assert from 'node:assert/strict';
import { createPublicKey } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { REPLY } from '../../app/features/ndn/protocol/explain.ts';
import * as policy from '../../app/features/policy/operations/index.ts';
import { mendRing } from '../../app/features/ring/operations/doctor.ts';
import { removePairing } from '../../app/features/signing/operations/pairings.ts';
import { RULES } from '../../app/keyring/policy.ts';
import { importIdentity } from '../support/identities.ts';
import {
  ANONYMOUS,
  confirmed,
  outcome,
  paired,
  policyRing,
  secondProcess,
} from '../support/policy.ts';
import { withSqlite } from '../support/ring-file.ts';
import { auditOf } from '../support/rings.ts';

const CI = { who: 'pairing:ci', content: 'apple-code' };
const everyone = (conditions) => `Authorizer: "POLICY"\nConditions: ${conditions}`;

test('with no rules everything is asked about, and the log keeps the attributes', async (t) => {
  const ring = await policyRing(t);
  assert.equal(await ring.request({ attributes: { code_hash: 'ab' } }), 'ask');
  const { requester, key, code_hash, relay } = auditOf(ring).at(-1).attributes;
  assert.deepEqual([requester, key, code_hash, relay], ['ci', ring.key, 'ab', 'ws://127.0.0.1:1']);
});

test('a rule allows what it names and nothing else, with a notice and its name in the log', async (t) => {
  const ring = await policyRing(t);
  await ring.pair('other');
  await ring.addRule('Builds', { ...CI, key: 'Release key' });
  assert.equal(await ring.request(), 'allow');
  assert.equal(auditOf(ring).at(-1).decidedBy, 'Rule "Builds"');
  assert.match(ring.approver.notices[0], /allowed by Rule "Builds"/);

  assert.equal(await ring.request({ kind: 'cms' }), 'ask');
  assert.equal(await ring.request({ requester: paired('other') }), 'ask');
  assert.equal(await ring.request({ requester: { kind: 'secret', name: 'ci' } }), 'ask');
  assert.equal(await outcome(ring, (await importIdentity(ring, 'p256')).row.spkiSha256), 'ask');
});

test('no rule lets an unproven requester, a warning or unknown bytes pass, as the tester says too', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Everything', everyone('true;'));
  for (const [details, expected] of [
    [{}, 'allow'],
    [{ requester: ANONYMOUS }, 'ask'],
    [{ warnings: ['Odd.'] }, 'ask'],
    [{ assurance: 'opaque' }, 'ask'],
  ]) {
    assert.equal(await ring.request(details), expected);
    const entry = auditOf(ring).at(-1).sequence;
    assert.equal((await policy.testPolicy(ring, { entry })).value, expected);
  }
});

test('a deny rule wins over any allow, and catches unproven requesters', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Everything', everyone('true -> "allow"; true -> _MIN_TRUST;'));
  await ring.addRule('No files', { effect: 'deny', ...CI, content: 'cms' });
  await ring.addRule('No strangers', { effect: 'deny', who: 'unproven' });
  assert.equal(await ring.request(), 'allow');
  assert.equal(await ring.request({ kind: 'cms' }), 'deny');
  assert.equal(auditOf(ring).at(-1).decidedBy, 'Rule "No files"');
  assert.equal(await ring.request({ requester: ANONYMOUS }), 'deny');
  assert.equal(await ring.request({ requester: { kind: 'secret', name: 'x' } }), 'deny');

  await policy.switchPolicyRule(ring, { name: 'No files', enabled: false, ...confirmed });
  assert.equal(await ring.request({ kind: 'cms' }), 'allow');
});

test('a deny rule whose test cannot be evaluated denies', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Long', everyone('@validity_days > 90 -> { true -> "deny"; };'));
  assert.equal(await ring.request({ attributes: { validity_days: '30' } }), 'ask');
  assert.equal(await ring.request({ attributes: { validity_days: '99999999999' } }), 'deny');
});

test("content cannot replace the gate's own attributes", async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Once', { ...CI, perDay: 1 });
  const attributes = { content: 'apple-code', requester_day_count: '1', _MAX_TRUST: 'allow' };
  assert.equal(await ring.request({ kind: 'cms', attributes }), 'ask');
  assert.equal(await ring.request({ attributes }), 'ask');
});

test("the day's count is shared between processes, holds under a race, and starts again at midnight", async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() });
  const ring = await policyRing(t);
  await ring.addRule('Three', { ...CI, perDay: 3 });
  assert.equal(await ring.request(), 'allow');
  const other = await secondProcess(t, ring);
  assert.equal(await outcome(other, ring.key), 'allow');
  const raced = await Promise.all([ring.request(), outcome(other, ring.key)]);
  assert.deepEqual(raced.sort(), ['allow', 'ask']);

  t.mock.timers.tick(25 * 3_600_000);
  assert.equal(await ring.request(), 'allow');
  assert.equal(auditOf(ring).at(-1).attributes.day_count, '1');
});

test('a limit holds for signatures from before it was set, even if its name is worked out', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('All', CI);
  assert.equal(await ring.request(), 'allow');
  await ring.addRule('Two', everyone('@$("day_" . "count") > 2 -> "deny";'));
  assert.deepEqual([await ring.request(), await ring.request()], ['allow', 'deny']);
});

test('refused requests, and restored ones of earlier days, do not count', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Two', { ...CI, perDay: 2 });
  await ring.addRule('No files', { effect: 'deny', ...CI, content: 'cms' });
  await ring.request();
  const signed = auditOf(ring).at(-1);
  const copies = [
    { ...signed, id: 'old', time: '2001-01-01T00:00:00Z', sequence: 1, previous: '' },
  ];
  ring.workspace.gate.audit.adopt(copies.map((entry) => JSON.stringify(entry)));
  await ring.request({ kind: 'cms' });
  const other = await secondProcess(t, ring);
  assert.deepEqual(
    [await outcome(other, ring.key), await outcome(other, ring.key)],
    ['allow', 'ask'],
  );
});

test("an NDN authority's replies to strangers do not use up the day's count", async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('One', { who: 'anyone', content: 'apple-code', perDay: 1 });
  await ring.request({ kind: REPLY.kind, requester: ANONYMOUS });
  assert.deepEqual([await ring.request(), await ring.request()], ['allow', 'ask']);
});

test('a rule can limit a session', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('One', { ...CI, perSession: 1 });
  const [session, next] = ['a', 'b'].map((id) => ({ id, signal: ring.signal }));
  assert.equal(await ring.request({ session }), 'allow');
  assert.equal(await ring.request({ session }), 'ask');
  assert.equal(await ring.request({ session: next }), 'allow');
});

test('a key that proved itself is known by its fingerprint and by its certificate', async (t) => {
  const ring = await policyRing(t);
  const { row, certificate, certificateRow } = await importIdentity(ring, 'ed25519');
  const spki = createPublicKey(readFileSync(certificate)).export({ type: 'spki', format: 'der' });
  const requester = { kind: 'key', name: 'ci', spki: spki.toString('base64') };
  for (const who of [`key:${row.spkiSha256}`, `holder:${certificateRow.id}`, 'pairing:ci']) {
    await ring.addRule('Key', { who });
    assert.equal(await ring.request({ requester }), who === 'pairing:ci' ? 'ask' : 'allow');
    await policy.removePolicyRule(ring, { name: 'Key', ...confirmed });
  }
});

test('a pairing made again under its old name keeps its denials, and gets no grant until a renewal', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Builds', CI);
  await ring.addRule('By name', everyone('requester == "ci";'));
  await ring.addRule('No files', { effect: 'deny', ...CI, content: 'cms' });
  await removePairing(ring, { name: 'ci' });
  assert.equal(await ring.request(), 'ask');
  await ring.pair('ci');
  assert.deepEqual([await ring.request(), await ring.request({ kind: 'cms' })], ['ask', 'deny']);
  assert.match((await policy.showPolicyRule(ring, { name: 'Builds' })).warnings[0], /made after/);

  await policy.renewPolicyRule(ring, { name: 'Builds', ...confirmed });
  assert.equal(await ring.request(), 'allow');
});

test('every change takes the passphrase and is logged', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Builds', CI);
  const input = { name: 'Builds', replaces: 'Builds', form: CI, enabled: false, allowed: true };
  for (const name of [
    'savePolicyRule',
    'switchPolicyRule',
    'renewPolicyRule',
    'setPolicyWeakHashes',
    'removePolicyRule',
  ]) {
    const entries = auditOf(ring).length;
    await assert.rejects(policy[name](ring, { ...input, ringPassphrase: 'wrong' }), {
      code: 'wrong-passphrase',
    });
    await policy[name](ring, { ...input, ...confirmed });
    const logged = auditOf(ring)
      .slice(entries)
      .filter(({ action }) => action === 'policy');
    assert.equal(logged.length, 1, name);
  }
});

test('a rule with a mistake, or a name that is taken, is not saved, and nothing is lost', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('One', CI);
  await ring.addRule('Two', CI);
  await assert.rejects(
    ring.addRule('Split', 'Authorizer: "POLICY"\n\nConditions: false;'),
    /Line 3, column 1/,
  );
  await assert.rejects(ring.addRule('Empty', '# nothing'), /no assertion/);
  await assert.rejects(
    policy.savePolicyRule(ring, { name: 'Two', replaces: 'One', form: CI, ...confirmed }),
    /already a rule/,
  );
  assert.deepEqual(
    (await policy.listPolicyRules(ring, {})).rules.map(({ name }) => name),
    ['One', 'Two'],
  );
});

test('a damaged rule refuses everything until the owner discards it', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Lost', { effect: 'deny', who: 'unproven' });
  withSqlite(ring.path, (file) =>
    file.exec("UPDATE records SET summary = randomblob(80) WHERE kind = 'policy-rule'"),
  );
  await ring.addRule('Builds', CI);
  const other = await secondProcess(t, ring);
  assert.equal(await outcome(other, ring.key), 'deny');
  assert.match(auditOf(other).at(-1).reason, /policy repair/);
  assert.deepEqual(await policy.repairPolicy(other, confirmed), { discarded: 1 });
  assert.equal(await outcome(other, ring.key), 'ask', 'the ring still counts as altered');
  assert.equal((await policy.testPolicy(other, { who: 'pairing:ci' })).value, 'ask');
  await mendRing(other, confirmed);
  assert.equal(await outcome(other, ring.key), 'allow');
});

test('a stored rule that does not parse refuses everything until it is removed', async (t) => {
  const ring = await policyRing(t);
  const rule = { name: 'Odd', text: 'Expires: never', enabled: true, savedAt: '', pairings: [] };
  ring.workspace.ring.collection(RULES).put(rule);
  assert.equal(await ring.request(), 'deny');
  assert.equal((await policy.listPolicyRules(ring, {})).rules[0].problems.length, 1);
  await policy.removePolicyRule(ring, { name: 'Odd', ...confirmed });
  assert.equal(await ring.request(), 'ask');
});

test('a draft is tried on past requests, counts included, and changes nothing', async (t) => {
  const ring = await policyRing(t);
  for (const details of [{}, {}, {}, { requester: ANONYMOUS }]) await ring.request(details);
  const form = await policy.suggestPolicyRule(ring, {
    like: { entry: auditOf(ring).at(-2).sequence },
  });
  const { replay, sentence } = await policy.previewPolicyRule(ring, {
    form: { ...form, perDay: 2 },
  });
  assert.equal(sentence, 'ci may sign macOS code with Release key, at most 2 times a day.');
  assert.deepEqual([replay.totals, replay.changed], [{ allow: 2, ask: 2, deny: 0 }, 2]);
  assert.equal(await ring.request(), 'ask');
});

test('likely slips in a text are pointed out', async (t) => {
  const ring = await policyRing(t);
  const text =
    'Authorizer: "POLICY"\nLicensees: 2-of("ci", "ci")\nConditions: contnet ~= "(" -> "Allow"; true -> "deny";';
  const warnings = (await policy.previewPolicyRule(ring, { text })).warnings.join('\n');
  for (const slip of [
    /counts twice/,
    /no attribute contnet/,
    /not closed/,
    /"Allow" is not/,
    /not a default/,
    /pairing:NAME/,
  ])
    assert.match(warnings, slip);
});
