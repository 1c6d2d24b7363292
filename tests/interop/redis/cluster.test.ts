import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { test } from 'node:test';
import { commandLine, start, tool } from '../../support/programs.ts';
import { eventually, scratchFile, scratchFolder } from '../../support/project.ts';
import {
  appBundle,
  appleIdentity,
  machO,
  RCODESIGN,
  startSigning,
  verifiedInfo,
} from '../../support/rcodesign.ts';
import { listening } from '../../support/relay-network.ts';
import {
  assertHeldBack,
  assertWorks,
  client,
  metric,
  outcome,
  page,
  pair,
  relayProcess,
} from '../../support/relay.ts';
import { newRing } from '../../support/rings.ts';

const PASSWORD = 'redis p@ss/word';
const PROMISED_MS = 10_000;

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return `${port}`;
}

async function startRedis(t, given?) {
  const port = given ?? (await freePort());
  const run = start('redis-server', [
    '--bind',
    '127.0.0.1',
    '--port',
    port,
    '--save',
    '',
    '--dir',
    scratchFolder(),
    '--requirepass',
    PASSWORD,
  ]);
  t.after(() => run.stop('SIGKILL'));
  await run.printed(/Ready to accept connections/);
  const command = (...args) =>
    tool('redis-cli', ['-h', '127.0.0.1', '-p', port, ...args], {
      env: { ...process.env, REDISCLI_AUTH: PASSWORD },
    }).trim();
  const url = `redis://127.0.0.1:${port}`;
  return {
    ...run,
    port,
    url,
    command,
    /** Its keys, and the sessions that it knows of. */
    state: () => command('KEYS', '*') + command('PUBSUB', 'CHANNELS', '*:session:*'),
    startRelay: (database = '') =>
      relayProcess(t, ['--redis', url + database], { COUNTERSIGN_REDIS_PASSWORD: PASSWORD }),
  };
}

async function startCluster(t) {
  const redis = await startRedis(t);
  const [first, second] = await Promise.all([redis.startRelay(), redis.startRelay()]);
  return { redis, first, second };
}

async function assertLost(...members) {
  const started = Date.now();
  for (const member of members) {
    assert.equal(outcome(await member.next()), 'SESSION_LOST');
    assert.equal((await member.next()).payload.cause, 'relay');
  }
  assert.ok(Date.now() - started < PROMISED_MS, 'the members are told within ten seconds');
}

async function assertNothingLeft(redis, ...relays) {
  await eventually(() => redis.state() === '', 'Redis to hold nothing');
  for (const relay of relays)
    await eventually(
      async () => (await metric(relay, 'sessions')) === 0,
      'the relay to hold nothing',
    );
}

const ready = (...relays) =>
  Promise.all(
    relays.map((relay) =>
      eventually(async () => (await page(relay, '/healthz')).ok, 'the relay to be ready'),
    ),
  );

test('rcodesign signs a bundle with its signer on the other relay, under both join schemes', async (t) => {
  const { redis, first, second } = await startCluster(t);
  const { cli } = await newRing(t);
  const identity = appleIdentity();
  const { keys } = await cli.json(['import', identity.key, identity.certificate]);

  for (const scheme of [{ secret: 'shared' }, identity]) {
    const build = await startSigning(appBundle(3), first.url, scheme);
    t.after(() => build.stop());
    const secret = scheme.secret ? ['--secret-env', 'SECRET'] : [];
    await cli.ok(
      [
        'remote',
        'sign',
        build.joinString,
        '--key',
        keys[0].id,
        '--relay',
        second.url,
        ...secret,
        '--yes',
      ],
      { env: { SECRET: 'shared' } },
    );
    assert.equal((await build.finished).status, 0);
    verifiedInfo(build.signed, 3);
  }
  assert.deepEqual(
    [await metric(first, 'connections_total'), await metric(second, 'connections_total')],
    [2, 2],
  );
  await assertNothingLeft(redis, first, second);
  assert.doesNotMatch(first.output() + second.output(), /p(@|%40)ss/);
});

test("rcodesign's own signer, which needs each reply acknowledged first, works through a load balancer", async (t) => {
  const { first, second } = await startCluster(t);
  const { key, certificate } = appleIdentity();
  const turns = [first, second];
  const balancer = createServer((socket) => {
    const onward = connect(new URL(turns.shift().url).port, '127.0.0.1').on('error', () => {});
    socket.pipe(onward).pipe(socket);
  });
  const url = `ws://127.0.0.1:${await listening(t, balancer)}/`;
  const build = await startSigning(appBundle(3), url, { certificate });
  t.after(() => build.stop());
  const signer = start(RCODESIGN, [
    'remote-sign',
    '--remote-signing-url',
    url,
    ...[key, certificate, certificate].flatMap((file) => ['--pem-file', file]),
    build.joinString,
  ]);
  t.after(() => signer.stop());
  assert.deepEqual([(await signer.finished).status, (await build.finished).status], [0, 0]);
  assert.deepEqual(turns, []);
  verifiedInfo(build.signed, 3);
});

test('of simultaneous joins through both relays exactly one is admitted, and likewise of creations', async (t) => {
  const { first, second } = await startCluster(t);
  for (let round = 0; round < 40; round++) {
    const id = `session ${round}`;
    const creators = [await client(t, first.url), await client(t, second.url)];
    const created = (await Promise.all(creators.map(({ create }) => create(id)))).map(outcome);
    assert.deepEqual(created.toSorted(), ['SESSION_EXISTS', 'session-created']);
    const keeper = created.indexOf('session-created');

    const urls = [[first, second][1 - keeper].url, (round % 2 ? first : second).url];
    const joiners = await Promise.all(urls.map((url) => client(t, url)));
    const joined = (await Promise.all(joiners.map(({ join }, index) => join(id, `${index}`)))).map(
      outcome,
    );
    assert.deepEqual(joined.toSorted(), ['SESSION_JOIN_FAILED', 'session-joined']);

    const winner = joined.indexOf('session-joined');
    assert.equal((await creators[keeper].next()).payload.context, `${winner}`);
    assert.equal(outcome(await joiners[1 - winner].say(id, 'mine')), 'NOT_SESSION_MEMBER');
    await assertWorks({ id, initiator: creators[keeper], signer: joiners[winner] });
  }
});

test('a goodbye, a disconnection and expiry all cross between relays, and leave nothing', async (t) => {
  const { redis, first, second } = await startCluster(t);
  for (const [leaver, stayer] of [
    ['initiator', 'signer'],
    ['signer', 'initiator'],
  ]) {
    const polite = await pair(t, first.url, second.url);
    polite[leaver].send('send-message', { session_id: polite.id, message: 'last' });
    polite[leaver].send('goodbye', { session_id: polite.id, reason: 'done' });
    polite[leaver].socket.close();
    assert.equal((await polite[stayer].next()).payload.message, 'last');
    assert.deepEqual((await polite[stayer].next()).payload, { reason: 'done', cause: 'goodbye' });

    const abrupt = await pair(t, first.url, second.url);
    abrupt[leaver].socket.terminate();
    assert.equal((await abrupt[stayer].next()).payload.cause, 'disconnected');
  }
  const [initiator, signer] = [await client(t, first.url), await client(t, second.url)];
  await initiator.create('brief', 2);
  await signer.join('brief');
  assert.equal((await signer.next()).payload.cause, 'expired');
  await assertNothingLeft(redis, first, second);
});

for (const [sender, reader] of [
  ['initiator', 'signer'],
  ['signer', 'initiator'],
]) {
  test(`a slow ${reader} holds back its ${sender} on the other relay, and loses nothing`, async (t) => {
    const { first, second } = await startCluster(t);
    const session = await pair(t, first.url, second.url);
    await assertHeldBack(first, session.id, session[sender], session[reader]);
  });
}

for (const [fate, signal] of [
  ['killed', 'SIGKILL'],
  ['frozen', 'SIGSTOP'],
]) {
  test(`a relay that is ${fate} ends its sessions with an error, and new ones work when it is back`, async (t) => {
    const { redis, first, second } = await startCluster(t);
    const [kept, visiting, local] = [
      await pair(t, first.url, second.url),
      await pair(t, second.url, first.url),
      await pair(t, second.url),
    ];
    await (await client(t, first.url)).create('waiting');

    first.child.kill(signal);
    await assertLost(kept.signer, visiting.initiator);
    assert.equal(
      outcome(await (await client(t, second.url)).join('waiting')),
      'SESSION_JOIN_FAILED',
    );
    await assertWorks(local);
    local.signer.socket.close();
    await first.stop('SIGKILL');
    await assertNothingLeft(redis, second);

    await assertWorks(await pair(t, (await redis.startRelay()).url, second.url));
  });

  test(`a Redis that is ${fate} ends the sessions that need it, and new ones work when it is back`, async (t) => {
    const { redis, first, second } = await startCluster(t);
    const [shared, local] = [await pair(t, first.url, second.url), await pair(t, first.url)];
    const waiting = await client(t, first.url);
    await waiting.create('waiting');

    redis.child.kill(signal);
    await assertLost(shared.initiator, shared.signer, waiting);
    assert.equal(outcome(await waiting.create('another')), 'RELAY_UNAVAILABLE');
    assert.equal((await page(first, '/healthz')).status, 503);
    await assertWorks(local);
    local.signer.socket.close();

    const back =
      signal === 'SIGKILL' ? await startRedis(t, redis.port) : (redis.child.kill('SIGCONT'), redis);
    await ready(first, second);
    await assertNothingLeft(back, first, second);
    await assertWorks(await pair(t, second.url, first.url));
  });
}

test('rcodesign fails, and does not hang, when Redis dies while it waits', async (t) => {
  const { redis, first } = await startCluster(t);
  const build = await startSigning(machO(), first.url, { secret: 'shared' });
  t.after(() => build.stop());
  await redis.stop('SIGKILL');
  const { status, stderr } = await build.finished;
  assert.equal(status, 1);
  assert.match(stderr, /lost its connection to Redis/);
});

test('a draining relay waits for a session that it only serves the signer of', async (t) => {
  const { first, second } = await startCluster(t);
  const session = await pair(t, first.url, second.url);
  second.child.kill('SIGTERM');
  await second.printed(/draining/);
  await assertWorks(session);
  await session.initiator.call('goodbye', { session_id: session.id });
  assert.equal((await session.signer.next()).payload.cause, 'goodbye');
  assert.equal((await second.finished).status, 0);
});

test('relays on different databases share nothing, and junk on a channel harms nothing', async (t) => {
  const { redis, first, second } = await startCluster(t);
  await (await client(t, first.url)).create('s');
  assert.equal(
    outcome(await (await client(t, (await redis.startRelay('/3')).url)).join('s')),
    'SESSION_JOIN_FAILED',
  );
  for (const channel of redis.command('PUBSUB', 'CHANNELS').split('\n'))
    for (const junk of ['', 'null', '{"from":"x","serial":1,"request":{"type":"call"}}'])
      redis.command('PUBLISH', channel, junk);
  await assertWorks(await pair(t, first.url, second.url));
});

test('a relay that cannot use Redis at the start says why, without the password', async (t) => {
  const redis = await startRedis(t);
  for (const [args, message] of [
    [[redis.url], /password is missing or wrong/],
    [
      [redis.url, '--redis-password-file', scratchFile('password', 'hidden\n')],
      /password is missing or wrong/,
    ],
    [[`redis://:hidden@127.0.0.1:${await freePort()}`], /Redis at 127.0.0.1:\d+ cannot be used/],
  ]) {
    const { status, stderr } = await commandLine()(['relay', '--port', '0', '--redis', ...args]);
    assert.equal(status, 1);
    assert.match(stderr, message);
    assert.doesNotMatch(stderr, /hidden/);
  }
});
