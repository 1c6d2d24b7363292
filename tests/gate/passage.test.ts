// Each guard of a passage by itself. The signer is a stand-in, so that a test can tell whether it was reached.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { Damaged, Refused, WrongPassphrase } from '../../app/errors.ts';
import { markCompromised } from '../../app/features/keys/operations/keys.ts';
import { MAX_SESSION_MINUTES, MAX_SESSION_REQUESTS } from '../../app/gate/approver.ts';
import { Passage } from '../../app/gate/passage.ts';
import { importIdentity } from '../support/identities.ts';
import { withSqlite } from '../support/ring-file.ts';
import { auditOf, newRing, silence } from '../support/rings.ts';

const DENY = () => ({ choice: 'deny' });
const GONE = new Refused('Withdrawn.');

async function setUp(t) {
  const context = await newRing(t);
  const { row } = await importIdentity(context, 'ed25519');
  const { approver, workspace } = context;
  const { audit, grants } = workspace.gate;
  const session = { id: 'session', signal: context.signal };
  const state = { verdict: () => 'ask', warnings: [], uses: 0, closed: 0 };
  const policy = () => ({ value: state.verdict(), rule: 'The rule', attributes: {} });
  const before = audit.end;

  function begin({ signer = {}, explanation = {}, ...changes } = {}) {
    const question = {
      action: 'sign',
      key: { id: row.id, label: row.label, spkiSha256: row.spkiSha256 },
      use: 'remote-signing',
      requester: { kind: 'pairing', name: 'ci' },
      explanation: {
        kind: 'test',
        title: 'Sign',
        assurance: 'understood',
        facts: [],
        warnings: [],
        notes: [],
        attributes: {},
        ...explanation,
      },
      session,
      ordinal: 1,
      bytes: Buffer.from('message'),
      ...changes,
    };
    const passage = new Passage(
      { ring: workspace.ring, approver, policy, audit, grants, warnings: () => state.warnings },
      question,
      { pinRequest: async () => undefined, close: () => state.closed++, ...signer },
      () => {},
    );
    const use = (work = async () => 'signature') => passage.perform(() => (state.uses++, work()));
    return Object.assign(passage, { use });
  }
  async function decided(changes?) {
    const passage = begin(changes);
    await passage.decide();
    return passage;
  }
  const decisions = () =>
    auditOf(context)
      .slice(before)
      .map(({ decision }) => decision);
  return { context, row, approver, audit, grants, session, state, begin, decided, decisions };
}

/** How `promise` stands once all that can happen without further cause has happened. */
const settled = (promise) =>
  Promise.race([promise.catch((error) => error), setImmediate('waiting')]);

const OBSTACLES = {
  'the key is gone': [
    /no longer in the key ring/,
    ({ context: { workspace }, row }) =>
      workspace.ring.keys.remove(workspace.ring.keys.get(row.spkiSha256)),
  ],
  'the key may not be used': [
    /compromised/,
    ({ context, row }) => markCompromised(context, { key: row.id }),
  ],
  'the session has lapsed': [/Lapsed/, ({ session }) => (session.obstacle = () => 'Lapsed.')],
  'the policy fails': [
    /could not be evaluated/,
    ({ state }) => (state.verdict = () => assert.fail()),
  ],
  'a rule denies': [/The rule forbids/, ({ state }) => (state.verdict = () => 'deny')],
};

for (const [what, [message, arrange]] of Object.entries(OBSTACLES)) {
  test(`nobody is asked if ${what}`, async (t) => {
    const gate = await setUp(t);
    await arrange(gate);
    await assert.rejects(gate.decided(), { code: 'refused', message });
    assert.deepEqual([gate.approver.prompts, gate.decisions().at(-1)], [[], 'denied']);
  });

  test(`an approval is void if ${what} before the commit`, async (t) => {
    const gate = await setUp(t);
    const passage = await gate.decided();
    await arrange(gate);
    await assert.rejects(passage.use(), { code: 'refused', message });
    assert.equal(gate.state.uses, 0);
  });
}

test('a person who denies is obeyed', async (t) => {
  const { approver, decided, decisions } = await setUp(t);
  approver.answer = DENY;
  await assert.rejects(decided(), /key holder denied/);
  assert.deepEqual(decisions(), ['denied']);
});

test('only a rule that allows spares the question, and only for what may pass by policy', async (t) => {
  const { approver, state, decided } = await setUp(t);
  await decided();
  state.verdict = () => 'allow';
  await decided({ explanation: { assurance: 'opaque' } });
  assert.equal(approver.prompts.length, 2);
  await (await decided()).use();
  assert.equal(approver.prompts.length, 2);
  assert.deepEqual(approver.notices, ['Sign, for ci: allowed by The rule.']);
});

test('a token that wants its PIN is asked about whatever allows it, and a wrong PIN is recorded', async (t) => {
  const { approver, state, decided, decisions } = await setUp(t);
  state.verdict = () => 'allow';
  approver.answer = () => ({ choice: 'once', pin: String(approver.prompts.length) });
  const enterPin = async (pin) => {
    if (pin === '1') throw new WrongPassphrase('Wrong PIN.');
  };
  await decided({ signer: { pinRequest: async () => ({ token: 'Token' }), enterPin } });
  assert.deepEqual([approver.prompts.length, decisions()], [2, ['failed']]);
});

test('a passage that nobody agreed to asks before it signs', async (t) => {
  const { approver, begin, state } = await setUp(t);
  approver.answer = DENY;
  await assert.rejects(begin().use(), /key holder denied/);
  assert.equal(state.uses, 0);
});

test('a rule that stops allowing before the commit leaves it to a person', async (t) => {
  const { approver, state, decided } = await setUp(t);
  state.verdict = () => 'allow';
  const passage = await decided();
  state.verdict = () => 'ask';
  approver.answer = DENY;
  await assert.rejects(passage.use(), /key holder denied/);
  assert.equal(state.uses, 0);
});

test('a standing approval that is withdrawn before the commit leaves it to a person', async (t) => {
  const { approver, grants, state, decided } = await setUp(t);
  approver.answer = () => ({ choice: 'session', requests: 5, minutes: 5 });
  await decided();
  approver.answer = DENY;
  const passage = await decided();
  grants.remove(grants.list()[0].id);
  await assert.rejects(passage.use(), /key holder denied/);
  assert.equal(state.uses, 0);
});

test('a warning from the ring stops a rule, and one that arises after an approval is asked about', async (t) => {
  const { approver, state, decided } = await setUp(t);
  state.verdict = () => 'allow';
  state.warnings = ['Early.'];
  const passage = await decided();
  state.warnings = ['Late.'];
  await passage.use();
  const shown = approver.prompts.map(({ explanation }) => explanation.warnings);
  assert.deepEqual(shown, [['Early.'], ['Early.', 'Late.']]);
});

test('a standing approval is recorded, and is no larger than the limits', async (t) => {
  const { approver, grants, decided, decisions } = await setUp(t);
  approver.answer = () => ({ choice: 'session', requests: 1e9, minutes: 1e9 });
  await decided();
  const [{ remaining, expiresAt }] = grants.list();
  assert.deepEqual([remaining, decisions()], [MAX_SESSION_REQUESTS - 1, ['done']]);
  assert.ok(expiresAt - Date.now() < (MAX_SESSION_MINUTES + 1) * 60_000);
});

test('a permit is used once, even by two callers at the same moment', async (t) => {
  const { state, decided, decisions } = await setUp(t);
  const passage = await decided();
  const [first, second] = await Promise.allSettled([passage.use(), passage.use()]);
  assert.deepEqual([first.value, state.uses, decisions()], ['signature', 1, ['allowed']]);
  assert.match(second.reason.message, /already been used/);
});

test('the record comes before the use, and without it there is none', async (t) => {
  const { audit, state, decided, decisions } = await setUp(t);
  assert.deepEqual(await (await decided()).use(async () => decisions()), ['allowed']);
  const passage = await decided();
  t.mock.method(audit, 'append', () => {
    throw new Damaged('The disk is full.');
  });
  await assert.rejects(passage.use(), /disk is full/);
  assert.equal(state.uses, 1);
});

test("the last check and the record are made under the ring's write lock", async (t) => {
  const { context, state, decided } = await setUp(t);
  const passage = await decided();
  state.verdict = () => {
    withSqlite(context.path, (other) => {
      other.pragma('busy_timeout = 0');
      assert.throws(() => other.exec('BEGIN IMMEDIATE; ROLLBACK'), /locked/);
    });
    return 'ask';
  };
  assert.equal(await passage.use(), 'signature');
});

test('a refusal that cannot be recorded keeps its own cause', async (t) => {
  const { approver, audit, decided } = await setUp(t);
  approver.answer = DENY;
  t.mock.method(audit, 'append', () => {
    throw new Damaged('The disk is full.');
  });
  await assert.rejects(decided(), /key holder denied/);
});

test('a request that is withdrawn beforehand troubles no token, and is recorded once', async (t) => {
  const { begin, decisions } = await setUp(t);
  const pinRequest = t.mock.fn(async () => undefined);
  const passage = begin({ signer: { pinRequest } });
  passage.withdrawOn(AbortSignal.abort(GONE));
  await assert.rejects(passage.decide(), GONE);
  assert.deepEqual([pinRequest.mock.callCount(), decisions()], [0, ['denied']]);
});

test('a withdrawal does not wait for a token that is silent', async (t) => {
  const { begin, decided, decisions } = await setUp(t);
  const [asking, signing] = [begin({ signer: { pinRequest: silence } }), await decided()];
  const results = [asking.decide(), signing.use(silence)].map(settled);
  for (const passage of [asking, signing]) passage.refuse(GONE);
  assert.deepEqual(await Promise.all(results), [GONE, GONE]);
  assert.deepEqual(decisions(), ['allowed', 'denied', 'failed']);
});

test('a withdrawal at any moment leaves no result and no later record of consent', async (t) => {
  const { decisions, begin } = await setUp(t);
  const outcomes = new Set();
  for (let turns = 0; turns < 60; turns++) {
    const passage = begin();
    const start = decisions().length;
    const result = passage.use().catch((error) => error);
    for (let turn = 0; turn < turns; turn++) await undefined;
    passage.refuse(GONE);
    outcomes.add(`${(await result) === GONE ? 'none' : 'signed'}: ${decisions().slice(start)}`);
  }
  assert.deepEqual([...outcomes], ['none: denied', 'none: allowed,failed', 'signed: allowed']);
});

test('the signer is closed once, however the passage ends', async (t) => {
  const { state, decided } = await setUp(t);
  await (await decided()).use();
  assert.equal(state.closed, 1);
  await assert.rejects((await decided()).use(() => Promise.reject(GONE)));
  assert.equal(state.closed, 2);
});
