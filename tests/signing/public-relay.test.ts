// Plain sessions through a relay that keeps no order.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import * as remote from '../../app/features/signing/operations/index.ts';
import { Calls, MAX_UNANSWERED } from '../../app/relay/client/calls.ts';
import { checkRelay } from '../../app/relay/client/check.ts';
import { importIdentity } from '../support/identities.ts';
import { publicRelay, SLOW_CALLS, SLOW_REPLIES } from '../support/public-relay.ts';
import { newRing } from '../support/rings.ts';
import { fileRequest, startInitiator, testRelay } from '../support/sessions.ts';

const SECRET = 'a secret that both sides have';

/** Gives the way to run a session, and how it ended for each side. */
async function setUp(t) {
  const context = await newRing(t);
  const { row } = await importIdentity(context, 'p256');
  return async (relay, { secret = SECRET, choice = 'once', work = undefined } = {}) => {
    context.approver.answer = () => ({ choice });
    const initiator = await startInitiator(t, relay, { secret }, work);
    const { offer } = await remote.openJoinString(context, { join: initiator.join });
    const joined = await remote.joinSession(context, { offer, key: row.id, secret: SECRET, relay });
    const signer = await remote.awaitSession(context, joined).then(
      ({ state, signatures }) => `${state} with ${signatures}`,
      (error) => error.message,
    );
    const outcome = await initiator.outcome;
    return `${signer} | ${outcome instanceof Uint8Array ? 'signed' : outcome.message}`;
  };
}

test('both sides learn how a session really ended', async (t) => {
  const session = await setUp(t);
  for (const [what, plan] of Object.entries({ ...SLOW_CALLS, ...SLOW_REPLIES })) {
    await t.test(what, async (t) => {
      const { url } = await publicRelay(t, plan());
      assert.equal(await session(url), 'finished with 1 | signed');
      assert.match(await session(url, { choice: 'deny' }), /denied.* \| .*signer refused/);
      assert.match(await session(url, { secret: 'x' }), /secret is wrong.* \| .*secret is wrong/);
    });
  }
});

test("a throttled call is made again, and the gateway's other errors are quoted", async (t) => {
  const session = await setUp(t);
  const throttled = await publicRelay(t, ({ api, ordinal }) => ({
    refuse: ordinal === 1 && ['send-message', 'goodbye'].includes(api) && 'Too Many Requests',
  }));
  assert.equal(await session(throttled.url), 'finished with 1 | signed');

  const failing = await publicRelay(t, ({ api, side }) => ({
    refuse: side === 'signer' && api === 'send-message' && 'Internal server error',
  }));
  assert.match(await session(failing.url), /^The relay refused: Internal server error \| /);
});

test('the test of a relay passes, or says that it stays throttled', async (t) => {
  const check = async (plan) => {
    const relay = new URL((await publicRelay(t, plan)).url);
    const { steps } = await checkRelay({ relay, proxy: undefined, authorities: [] }, t.signal);
    return steps.at(-1).detail;
  };
  for (const plan of Object.values(SLOW_REPLIES))
    assert.match(await check(plan()), /A message crossed it/);
  assert.match(await check(() => ({ refuse: 'Too Many Requests' })), /refused: Too Many Requests/);
});

test('of calls that go unanswered, only the latest are kept, and the one whose turn it is', async () => {
  const written = [];
  const calls = new Calls((frame) => written.push(JSON.parse(frame)));
  const answer = ({ request_id }) => calls.noteNotice('message-sent', request_id);
  const say = (message) => ({ api: 'send-message', payload: { session_id: 's', message } });
  calls.sendInTurn(say('first'));
  calls.sendInTurn(say('second'));
  for (let count = 0; count < 2 * MAX_UNANSWERED; count++) calls.sendAtOnce(say('frame'));
  const [oldestKept, ...latest] = written.slice(1 - MAX_UNANSWERED);

  answer(written[0]);
  assert.equal(written.at(-1).payload.message, 'second');
  const isAnswered = () =>
    Promise.race([calls.answered('all').then(() => true), setImmediate(false)]);
  [written.at(-1), ...latest].forEach(answer);
  assert.equal(await isAnswered(), false);
  answer(oldestKept);
  assert.equal(await isAnswered(), true);
});

test('on our own relay, no request or signature waits its turn', async (t) => {
  const [session, { url }] = [await setUp(t), await testRelay(t)];
  const { sendInTurn } = Calls.prototype;
  const waits = [];
  async function work(signer) {
    const spy = t.mock.method(Calls.prototype, 'sendInTurn', function (call) {
      waits.push(this.awaited !== undefined);
      sendInTurn.call(this, call);
    });
    let signature;
    for (let count = 0; count < 20; count++) signature = await signer.sign(fileRequest());
    spy.mock.restore();
    return signature;
  }
  assert.equal(await session(url, { work }), 'finished with 20 | signed');
  assert.deepEqual(waits, Array(40).fill(false));
});
