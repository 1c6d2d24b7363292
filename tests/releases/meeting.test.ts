import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { test } from 'node:test';
import { LinkLost } from '../../app/features/releases/format/link.ts';
import { MAX_LINKS } from '../../app/features/releases/meeting/bell.ts';
import { MeetingKeys } from '../../app/features/releases/meeting/keys.ts';
import { aborted } from '../../app/waiting.ts';
import { buildAt, goBetween, hurry, newSecret, signerAt } from '../support/meeting.ts';
import { eventually } from '../support/project.ts';
import { client, metric, outcome, ownRelay, settled, TOKEN } from '../support/relay.ts';

hurry();

async function meet(t, url, secret = newSecret()) {
  const [signer, build] = [signerAt(t, url, secret), buildAt(t, url, secret)];
  return { signer, build, secret, ours: await build.link, theirs: await signer.links.next() };
}

async function assertCarries(one, other, sizes = [0, 1, 100_000]) {
  for (const [from, to] of [
    [one, other],
    [other, one],
  ]) {
    const messages = sizes.map((size) => randomBytes(size));
    const sending = Promise.all(messages.map((message) => from.send(message)));
    for (const message of messages) assert.ok(message.equals(await to.receive(2 ** 30)));
    await sending;
  }
}

const said = (build, pattern) =>
  eventually(() => build.statuses.some((it) => pattern.test(it)), `${pattern}`);

test('messages of any size arrive whole, in frames that fit the public relay and tell it nothing', async (t) => {
  const { url, calls } = await goBetween(t, (await ownRelay(t)).url);
  const { ours, theirs, secret } = await meet(t, url);
  assert.deepEqual(ours.binding, theirs.binding);
  await assertCarries(ours, theirs, [0, 23_547, 23_548, 23_549, 4_000_000]);
  await ours.send(Buffer.from('a recognisable plan'));
  await ours.close();
  assert.equal(Buffer.from(await theirs.receive(100)).toString(), 'a recognisable plan');
  await assert.rejects(theirs.receive(100), LinkLost);

  const seen = Buffer.concat(
    calls.map(({ payload }) => Buffer.from(payload.message ?? payload.context ?? '', 'base64')),
  );
  for (const hidden of ['recognisable', secret, ours.binding]) assert.ok(!seen.includes(hidden));
  assert.ok(!JSON.stringify(calls).includes(secret.slice(0, 16)));
});

test('a build may come before the relay and the signer, and says what it waits for', async (t) => {
  const [first, secret] = [await ownRelay(t), newSecret()];
  await first.close();
  const build = buildAt(t, first.url, secret);
  await said(build, /nothing is listening there/);
  await ownRelay(t, { port: Number(new URL(first.url).port) });
  await said(build, /Waiting for the signer/);
  const signer = signerAt(t, first.url, secret);
  await assertCarries(await build.link, await signer.links.next());
});

test('a refused access token fails at once, and giving up gives the reason for that', async (t) => {
  const { url } = await ownRelay(t, { token: TOKEN });
  await assert.rejects(
    buildAt(t, new URL('/wrong', url).href, newSecret()).link,
    /refused the access token/,
  );
  const build = buildAt(t, new URL(`/${TOKEN}`, url).href, newSecret());
  await said(build, /Waiting for the signer/);
  build.stop.abort(new Error('Time is up.'));
  await assert.rejects(build.link, /Time is up/);
});

test('parallel builds each get a link of their own, and those past the limit wait their turn', async (t) => {
  const [{ url }, secret] = [await ownRelay(t), newSecret()];
  const [signer, links] = [signerAt(t, url, secret), []];
  const builds = Array.from({ length: MAX_LINKS + 2 }, () => buildAt(t, url, secret));
  const all = Promise.all(builds.map(async ({ link }) => links.push(await link)));
  await eventually(() => signer.links.size === MAX_LINKS, 'the links');
  assert.equal(await settled(() => links.length), MAX_LINKS);
  await Promise.all(links.slice(0, 2).map((link) => link.close()));
  await all;
  assert.equal(new Set(links.map(({ binding }) => binding.join())).size, MAX_LINKS + 2);
});

test("a link outlasts the relay's sessions, its restart, cut connections and a signer's sleep", async (t) => {
  const relay = await ownRelay(t, { limits: { sessionSeconds: 1 } });
  const { ours, theirs, build, signer } = await meet(t, relay.url);
  await eventually(
    () => relay.log.filter((it) => JSON.stringify(it).includes('expired')).length >= 2,
    'expiry',
  );
  await assertCarries(ours, theirs);

  await relay.close();
  const meanwhile = assertCarries(ours, theirs);
  await said(build, /Reconnecting/);
  await ownRelay(t, { port: Number(new URL(relay.url).port) });
  await meanwhile;

  for (const side of [build, signer]) {
    const carrying = assertCarries(ours, theirs, [4_000_000]);
    side.cut();
    await carrying;
  }

  build.statuses.length = 0;
  signer.vanish();
  await said(build, /Reconnecting/);
  signer.return();
  await assertCarries(ours, theirs);
});

test('a connection that goes silent is replaced', async (t) => {
  const dead = new Set();
  const between = await goBetween(t, (await ownRelay(t)).url, (call, pass) => {
    if (!dead.has(call.payload.session_id)) pass(call);
  });
  const { ours, theirs } = await meet(t, between.url);
  for (const { api, payload } of between.calls)
    if (api === 'send-message') dead.add(payload.session_id);
  await assertCarries(ours, theirs);
});

test('a killed build is lost to the signer, and a restarted signer to the build', async (t) => {
  const { url } = await ownRelay(t);
  const killed = await meet(t, url);
  killed.build.vanish();
  await assert.rejects(killed.theirs.receive(1), LinkLost);

  const { signer, ours, secret } = await meet(t, url);
  signer.vanish();
  signerAt(t, url, secret);
  await aborted(ours.signal);
  await assert.rejects(ours.send(Buffer.of(1)), LinkLost);
});

test('a relay that reorders, repeats, drops and alters frames changes no message', async (t) => {
  let count = 0;
  const { url } = await goBetween(t, (await ownRelay(t)).url, (call, pass) => {
    if (call.api !== 'send-message') return pass(call);
    const altered = Buffer.from(call.payload.message, 'base64');
    altered[count % altered.length] ^= 1;
    if (++count % 23 === 0)
      return pass({ ...call, payload: { ...call.payload, message: altered.toString('base64') } });
    if (count % 3 !== 0) pass(call);
    setTimeout(() => pass(call), count % 17);
  });
  const { ours, theirs } = await meet(t, url);
  await assertCarries(ours, theirs, [5, 500_000, 0, 70_000]);
});

test('a sender waits for a reader that does not read, and a message over the limit is refused at its start', async (t) => {
  const relay = await ownRelay(t);
  const { ours, theirs } = await meet(t, relay.url);
  let sent = 0;
  const sending = (async () => {
    for (; sent < 24; sent++) await ours.send(Buffer.alloc(2 ** 20, sent));
  })();
  assert.ok((await settled(() => sent)) <= 6);
  assert.ok((await metric(relay, 'messages_total')) < 250);
  for (let index = 0; index < 24; index++)
    assert.equal((await theirs.receive(2 ** 20)).at(-1), index);
  await sending;

  ours.send(Buffer.alloc(2 ** 24)).catch(() => {});
  await assert.rejects(theirs.receive(1000), /16777216 bytes; the limit is 1000/);
});

test('neither a wrong secret, a stranger at the bell nor a replayed call gets a link', async (t) => {
  const relay = await ownRelay(t);
  const { url, calls } = await goBetween(t, relay.url);
  const { signer, secret, ours } = await meet(t, url);
  await ours.close();
  const { bell } = new MeetingKeys(secret);
  const recorded = [...calls];
  const call = recorded.findLast(
    ({ api, payload }) => api === 'join-session' && payload.session_id === bell,
  );
  const frames = recorded.filter(({ api }) => api === 'send-message').map(({ payload }) => payload);
  await said(buildAt(t, url, newSecret()), /Waiting for the signer/);

  const stranger = await client(t, relay.url);
  const ring = (context) =>
    eventually(
      async () => outcome(await stranger.join(bell, context)) === 'session-joined',
      'the bell',
    );
  for (const context of [null, 'nonsense', new MeetingKeys(newSecret()).call().context]) {
    await ring(context);
    assert.equal(outcome(await stranger.next()), 'session-closed');
  }
  await eventually(
    async () => outcome(await stranger.create(frames[0].session_id)) === 'session-created',
    'the room',
  );
  await ring(call.payload.context);
  assert.deepEqual(
    [outcome(await stranger.next()), outcome(await stranger.next())],
    ['session-closed', 'session-joined'],
  );
  for (const frame of frames) stranger.send('send-message', frame);

  const honest = await buildAt(t, url, secret).link;
  assert.deepEqual((await signer.links.next()).binding, honest.binding);
  assert.equal(signer.links.size, 0);
});

test('a relay cannot pose as the signer, even with an answer that the signer once gave', async (t) => {
  const [relay, secret] = [await ownRelay(t), newSecret()];
  const keys = new MeetingKeys(secret);
  const stale = keys.answer(keys.call().context).context;
  let forged = 0;
  const { url } = await goBetween(t, relay.url, (call, pass) => {
    const isForged = call.api === 'join-session' && forged < 2;
    pass(
      isForged
        ? {
            ...call,
            payload: {
              ...call.payload,
              context: forged++ ? stale : randomBytes(64).toString('base64'),
            },
          }
        : call,
    );
  });
  const signer = signerAt(t, url, secret);
  const link = await buildAt(t, relay.url, secret).link;
  assert.equal(forged, 2);
  await assertCarries(link, await signer.links.next());
});

test('a second signer stands by, and takes over when the first stops', async (t) => {
  const [{ url }, secret] = [await ownRelay(t), newSecret()];
  const first = signerAt(t, url, secret);
  await eventually(() => first.reaches.includes('listening'), 'the first');
  const second = signerAt(t, url, secret);
  await eventually(() => second.reaches.includes('standby'), 'the second');
  first.stop.abort(new Error('Stopped.'));
  await assertCarries(await buildAt(t, url, secret).link, await second.links.next());
});
