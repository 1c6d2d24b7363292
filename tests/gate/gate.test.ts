import assert from 'node:assert/strict';
import { createHash, verify } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { binItems } from '../../app/features/keys/operations/items.ts';
import { markCompromised, setKeyUses } from '../../app/features/keys/operations/keys.ts';
import { Gate } from '../../app/gate/gate.ts';
import { Ring } from '../../app/keyring/ring.ts';
import { importIdentity } from '../support/identities.ts';
import { auditOf, newRing, PASSPHRASE } from '../support/rings.ts';

const PAIRED = { kind: 'pairing', name: 'release-ci' };

async function setUp(t) {
  const context = await newRing(t);
  const { row, certificate } = await importIdentity(context, 'ed25519');
  const policy = { value: 'ask' };
  const evaluate = () => {
    if (policy.value instanceof Error) throw policy.value;
    return { value: policy.value, rule: 'The test rule', attributes: {} };
  };
  const gate = new Gate(context.workspace.ring, {
    approver: context.approver,
    policy: evaluate,
    onGrantsChange() {},
  });

  const request = ({ explanation = {}, ...changes } = {}) => ({
    key: row.spkiSha256,
    use: 'remote-signing',
    requester: PAIRED,
    signal: context.signal,
    message: Buffer.from('message'),
    algorithm: { scheme: 'ed25519' },
    explain: (bytes) => ({
      kind: 'test',
      title: `Sign ${Buffer.from(bytes)}`,
      assurance: 'understood',
      facts: [],
      warnings: [],
      notes: [],
      attributes: {},
      ...explanation,
    }),
    ...changes,
  });
  const verifies = (text, signature) =>
    verify(null, Buffer.from(text), readFileSync(certificate), signature);
  return {
    context,
    gate,
    policy,
    request,
    verifies,
    row,
    approver: context.approver,
    last: () => auditOf(context).at(-1),
  };
}

test('a signature is on record, for another process to see, by the time that it exists', async (t) => {
  const { gate, request, verifies, context } = await setUp(t);
  assert.ok(verifies('message', await gate.sign(request())));
  const { action, decision, decidedBy, messageSha256 } = (
    await context.cli.json(['audit', 'list'])
  ).at(-1);
  assert.deepEqual(
    [action, decision, decidedBy, messageSha256],
    ['sign', 'allowed', 'The test', createHash('sha256').update('message').digest('hex')],
  );
});

test('if the record cannot be written, there is no signature', async (t) => {
  const { gate, request, context } = await setUp(t);
  t.mock.method(context.workspace.ring.journal, 'append', () => assert.fail('the disk is full'));
  await assert.rejects(gate.sign(request()), /the disk is full/);
});

test('what is signed is what was shown, whatever becomes of the buffers meanwhile', async (t) => {
  const { gate, request, verifies, approver } = await setUp(t);
  const message = Buffer.from('honest');
  approver.answer = (prompt) => (message.fill('x'), prompt.bytes.fill(0), { choice: 'once' });
  assert.ok(verifies('honest', await gate.sign(request({ message }))));
  assert.equal(approver.prompts[0].explanation.title, 'Sign honest');
});

for (const [what, message, change] of [
  ['marked as compromised', /compromised/, (context, key) => markCompromised(context, { key })],
  ['moved to the bin', /in the bin/, (context, key) => binItems(context, { items: [key] })],
  [
    'narrowed to other uses',
    /allowed uses/,
    (context, key) => setKeyUses(context, { key, uses: ['ndn'] }),
  ],
]) {
  test(`a key that is ${what} while the question waits does not sign, and is not asked about again`, async (t) => {
    const { gate, request, approver, context, row, last } = await setUp(t);
    approver.answer = async () => (await change(context, row.id), { choice: 'once' });
    await assert.rejects(gate.sign(request()), { code: 'refused', message });
    await assert.rejects(gate.sign(request()), { code: 'refused', message });
    assert.deepEqual(
      [approver.prompts.length, last().decision, last().messageSha256],
      [1, 'denied', undefined],
    );
  });
}

test('a policy passes only what is understood, unremarkable and from someone known', async (t) => {
  const { gate, request, approver, policy, last } = await setUp(t);
  policy.value = 'allow';
  await gate.sign(request());
  assert.deepEqual(
    [approver.prompts.length, approver.notices.length, last().decidedBy],
    [0, 1, 'The test rule'],
  );

  const doubtful = [
    ...['anonymous', 'secret'].map((kind) => ({ requester: { kind, name: 'Somebody' } })),
    ...['opaque', 'unknown', 'disguised'].map((assurance) => ({ explanation: { assurance } })),
    { explanation: { warnings: ['Something is odd.'] } },
  ];
  for (const changes of doubtful) await gate.sign(request(changes));
  assert.equal(approver.prompts.length, doubtful.length);
});

test('a deny rule or a policy error refuses without asking, even inside an approved session', async (t) => {
  const { gate, request, approver, policy, context } = await setUp(t);
  const session = { id: 's', signal: context.signal };
  approver.answer = () => ({ choice: 'session', requests: 10, minutes: 10 });
  await gate.sign(request({ session }));
  for (const value of ['deny', new Error('broken')]) {
    policy.value = value;
    await assert.rejects(gate.sign(request({ session })), { code: 'refused' });
  }
  assert.equal(approver.prompts.length, 1);
});

test('a session approval ends with its time, its session or its withdrawal, and never covers a new warning', async (t) => {
  const { gate, request, approver } = await setUp(t);
  const isAsked = async (changes) => {
    const before = approver.prompts.length;
    approver.answer = () => ({ choice: 'once' });
    await gate.sign(request(changes));
    return approver.prompts.length > before;
  };
  async function approvedSession() {
    const ended = new AbortController();
    const session = { id: 's', signal: ended.signal };
    approver.answer = () => ({ choice: 'session', requests: 100, minutes: 1 });
    await gate.sign(request({ session }));
    assert.equal(await isAsked({ session }), false);
    return { session, ended };
  }

  const first = await approvedSession();
  assert.ok(await isAsked({ session: { ...first.session } }), 'another session with the same id');
  assert.ok(await isAsked({ session: first.session, explanation: { warnings: ['New.'] } }));
  gate.withdrawGrant(gate.grants.list()[0].id);
  assert.ok(await isAsked({ session: first.session }));

  (await approvedSession()).ended.abort();
  assert.deepEqual(gate.grants.list(), []);

  const { session } = await approvedSession();
  const later = Date.now() + 61_000;
  t.mock.method(Date, 'now', () => later);
  assert.ok(await isAsked({ session }));
});

test('a permit signs once, and not after it is withdrawn', async (t) => {
  const { gate, request, verifies } = await setUp(t);
  const permit = await gate.permit(request());
  const [first, second] = await Promise.allSettled([permit.sign(), permit.sign()]);
  assert.ok(verifies('message', first.value));
  assert.equal(second.reason.code, 'refused');

  const withdrawal = new AbortController();
  const withdrawn = await gate.permit(request({ signal: withdrawal.signal }));
  withdrawal.abort(new Error('withdrawn'));
  await assert.rejects(withdrawn.sign(), /withdrawn/);
});

test("export and backup take only this ring's own proof of the passphrase", async (t) => {
  const { gate, row, context } = await setUp(t);
  const other = await Ring.unlock((await newRing(t)).path, PASSPHRASE);
  t.after(() => other.close());
  for (const confirmation of [
    { confirmedAt: Date.now() },
    await other.confirmPassphrase(PASSPHRASE),
  ]) {
    await assert.rejects(
      gate.exportKey({
        key: row.spkiSha256,
        format: 'pkcs8',
        confirmation,
        signal: context.signal,
      }),
      { code: 'refused' },
    );
    assert.throws(() => gate.copyRing(confirmation), { code: 'refused' });
  }
});
