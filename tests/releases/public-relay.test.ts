// Releases through a relay that keeps no order.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { test } from 'node:test';
import { setTimeout as delay } from 'node:timers/promises';
import { LinkLost } from '../../app/features/releases/format/link.ts';
import { MeetingKeys } from '../../app/features/releases/meeting/keys.ts';
import { PACE } from '../../app/features/releases/meeting/line.ts';
import { isOver } from '../../app/features/releases/progress.ts';
import { PUBLIC_RELAY } from '../../app/relay/client/address.ts';
import { aborted } from '../../app/waiting.ts';
import { buildAt, lockedSignerAt, newSecret, signerAt } from '../support/meeting.ts';
import { eventually } from '../support/project.ts';
import { publicRelay, SLOW_CALLS, SLOW_REPLIES } from '../support/public-relay.ts';
import { client, outcome } from '../support/relay.ts';
import { answering, team } from '../support/teams.ts';

// No step is given up and tried again, so a fault cannot pass for a delay.
Object.assign(PACE, { tick: 500, doubt: 0, step: 120_000 });
const SLOW_MS = 400;
const PLANS = Object.entries({ ...SLOW_CALLS, ...SLOW_REPLIES });
const [TOGETHER, IN_TIME] = [{ concurrency: true }, { timeout: 100_000 }];

async function assertCarries(one, other) {
  const [there, back] = [randomBytes(100_000), randomBytes(10)];
  await Promise.all([one.send(there), other.send(back)]);
  assert.ok(there.equals(await other.receive(2 ** 20)));
  assert.ok(back.equals(await one.receive(2 ** 20)));
}

test('builds knock, meet, reconnect and part', TOGETHER, async (t) => {
  const run = async (t, plan) => {
    const [{ url: relay, calls }, secret] = [await publicRelay(t, plan()), newSecret()];
    const { knocks, stop: unlocking } = lockedSignerAt(t, relay, secret);
    const builds = [1, 2, 3].map(() => buildAt(t, relay, secret));
    await eventually(() => new Set(knocks).size === 3, 'a knock from each');
    await eventually(
      () => builds.every(({ statuses }) => statuses.some((it) => /is locked/.test(it))),
      'each to hear of the lock',
    );
    assert.ok(!calls.some(({ reply }) => reply.payload?.code === 'NOT_SESSION_MEMBER'));

    unlocking.abort(new Error('Unlocked.'));
    const signer = signerAt(t, relay, secret);
    const ours = await Promise.all(builds.map(({ link }) => link));
    const theirs = [
      await signer.links.next(),
      await signer.links.next(),
      await signer.links.next(),
    ];
    const peerOf = (link) => theirs.find(({ binding }) => binding.equals(link.binding));
    await Promise.all(ours.map((link) => assertCarries(link, peerOf(link))));

    for (const side of [builds[0], signer]) {
      side.cut();
      await assertCarries(ours[0], peerOf(ours[0]));
    }

    // This one finds the bell at once, perhaps before its own room is there.
    const [latest, itsSigner] = [await buildAt(t, relay, secret).link, await signer.links.next()];
    await assertCarries(latest, itsSigner);

    for (const [from, to] of [
      [ours[0], peerOf(ours[0])],
      [itsSigner, latest],
    ]) {
      await from.send(Buffer.from('The last word'));
      await from.close();
      assert.equal(Buffer.from(await to.receive(99)).toString(), 'The last word');
    }
    await assertCarries(ours[1], peerOf(ours[1]));
    ours[1].fail(new Error('Cancelled.'));
    await assert.rejects(peerOf(ours[1]).receive(1), /hung up/);
  };
  await Promise.all(PLANS.map(([what, plan]) => t.test(what, IN_TIME, (t) => run(t, plan))));
});

test('a visitor who leaves takes neither the door nor the bell along', TOGETHER, async (t) => {
  const run = async (t, isLocked, { fates, staysToHear }) => {
    const counts = {};
    const { url, calls } = await publicRelay(
      t,
      ({ api, side }) =>
        side === 'signer' && fates[`${api} ${(counts[api] = (counts[api] ?? 0) + 1)}`],
    );
    const secret = newSecret();
    const { doorId, bell } = new MeetingKeys(secret);
    const signer = (isLocked ? lockedSignerAt : signerAt)(t, url, secret);
    const made = () => calls.filter(({ api }) => api === 'create-session').length;
    await eventually(made, 'the signer');

    // As a build does that only looks whether its signer is there, or that is cancelled.
    const visitor = await client(t, url);
    assert.equal(outcome(await visitor.join(isLocked ? doorId : bell)), 'session-joined');
    if (staysToHear) assert.equal(outcome(await visitor.next()), 'session-closed');
    visitor.socket.terminate();
    await eventually(() => made() > 1, 'the signer to be back');
    await delay(2 * SLOW_MS);

    const build = buildAt(t, url, secret);
    if (isLocked) await eventually(() => signer.knocks.length > 0, 'the knock');
    else await assertCarries(await build.link, await signer.links.next());
    assert.ok(!signer.reaches.includes('offline'));
  };
  const slowSecond = { 'create-session 2': { delay: SLOW_MS } };
  const cases = {
    'before the signer knows that its session is there': {
      fates: { 'create-session 1': { replyDelay: SLOW_MS } },
    },
    'before the goodbye': { fates: { 'goodbye 1': { delay: SLOW_MS / 2 }, ...slowSecond } },
    'before the next session is made': { fates: slowSecond, staysToHear: true },
  };
  await Promise.all(
    Object.entries(cases).flatMap(([when, how]) => [
      t.test(`the door, ${when}`, IN_TIME, (t) => run(t, true, how)),
      t.test(`the bell, ${when}`, IN_TIME, (t) => run(t, false, how)),
    ]),
  );
});

test('a bell that a dead connection has overwritten is soon hung again', IN_TIME, async (t) => {
  let creations = 0;
  const { url, calls } = await publicRelay(t, ({ api }) => ({
    delay: api === 'create-session' && ++creations === 1 && SLOW_MS,
  }));
  const secret = newSecret();
  const signer = signerAt(t, url, secret, PUBLIC_RELAY);
  await eventually(() => creations === 1, 'the first bell to be asked for');
  signer.cut();
  await eventually(() => calls.length >= 2, 'both bells');
  await assertCarries(await buildAt(t, url, secret).link, await signer.links.next());
});

test('a link goes on when one of several frames is throttled', TOGETHER, async (t) => {
  const run = async (t, throttled) => {
    let frames = 0;
    const { url } = await publicRelay(t, ({ api, side }) => ({
      refuse: side === throttled && api === 'send-message' && ++frames === 4 && 'Too Many Requests',
    }));
    const secret = newSecret();
    const signer = signerAt(t, url, secret);
    const [ours, theirs] = [await buildAt(t, url, secret).link, await signer.links.next()];
    await assertCarries(...(throttled === 'signer' ? [theirs, ours] : [ours, theirs]));
    assert.ok(frames > 4);
  };
  await Promise.all(['initiator', 'signer'].map((it) => t.test(it, IN_TIME, (t) => run(t, it))));
});

test(
  'a killed build is lost, though a failed message is the first sign of it',
  IN_TIME,
  async (t) => {
    const { url } = await publicRelay(t, ({ api }) => ({ delay: api === '$disconnect' && 1500 }));
    const secret = newSecret();
    const [signer, build] = [signerAt(t, url, secret), buildAt(t, url, secret)];
    const [ours, theirs] = [await build.link, await signer.links.next()];
    await assertCarries(ours, theirs);
    build.vanish();
    const sending = setInterval(() => theirs.send(Buffer.of(1)).catch(() => {}), 50);
    t.after(() => clearInterval(sending));
    // Had it only gone silent, it would be waited for 180 ticks.
    const tick = t.mock.method(theirs, 'tick');
    await aborted(theirs.signal);
    assert.ok(theirs.signal.reason instanceof LinkLost);
    assert.ok(tick.mock.callCount() < 100);
  },
);

test('the build, the signing ring and its approvers learn how a release ended', async (t) => {
  let current;
  const relay = await publicRelay(t, (call) => current?.(call));
  const { signer, ada, ben, build, arrival, stands } = await team(t, { relay });
  answering(ada);
  answering(ben);
  async function assertAllSee(ending) {
    for (const ring of [signer, ada, ben]) {
      await eventually(async () => isOver(await arrival(ring)), 'the end');
      assert.equal((await arrival(ring)).state, ending);
    }
  }

  for (const [index, [what, plan]] of PLANS.entries()) {
    if (/first message|^calls are/.test(what)) continue;
    await t.test(what, IN_TIME, async () => {
      current = plan();
      const asked = ben.approver.prompts.length;
      ben.approver.answer = () => ({ choice: 'once' });
      assert.equal(await build(`1.${index}`), 'signed');
      await assertAllSee('signed');

      ben.approver.answer = () => stands('Ada', 'agreed').then(() => ({ choice: 'deny' }));
      assert.match(await build(`2.${index}`), /Ben denied/);
      await assertAllSee('refused');
      assert.equal(ben.approver.prompts.length, asked + 2);
    });
  }
});
