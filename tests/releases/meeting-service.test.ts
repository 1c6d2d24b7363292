import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { test } from 'node:test';
import { setRelayProxy } from '../../app/features/relay/operations/network.ts';
import { Requester } from '../../app/features/releases/build/requester.ts';
import { LinkLost } from '../../app/features/releases/format/link.ts';
import { MeetingKeys } from '../../app/features/releases/meeting/keys.ts';
import { listenForBuilds } from '../../app/features/releases/meeting/service.ts';
import { postsOf } from '../../app/features/releases/meeting/state.ts';
import { listBuildMachines } from '../../app/features/releases/operations/index.ts';
import { changePassphrase } from '../../app/features/ring/operations/access.ts';
import { turnOnAutoBackup } from '../../app/features/ring/operations/auto-backup.ts';
import { backUpRing } from '../../app/features/ring/operations/backup.ts';
import { restoreBackup } from '../../app/features/ring/operations/restore.ts';
import * as signing from '../../app/features/signing/operations/index.ts';
import { decodeToken } from '../../app/formats/pairing-token.ts';
import { PAIRINGS } from '../../app/keyring/pairings.ts';
import { PUBLIC_RELAY } from '../../app/relay/client/address.ts';
import { unlockRequestsOf } from '../../app/workspace/unlock-requests.ts';
import { unlockRing } from '../../app/workspace/unlocking.ts';
import { importIdentity } from '../support/identities.ts';
import { buildAt, hurry, newSecret } from '../support/meeting.ts';
import { eventually, scratchFile, scratchFolder } from '../support/project.ts';
import { behindProxy, startProxy } from '../support/relay-network.ts';
import { client, outcome, ownRelay } from '../support/relay.ts';
import { auditOf, newRing, PASSPHRASE } from '../support/rings.ts';
import { startInitiator } from '../support/sessions.ts';
import { assumes } from '../support/systems.ts';

hurry();

async function setUp(t) {
  const [context, relay] = [await newRing(t), await ownRelay(t)];
  const { row } = await importIdentity(context, 'p256');
  const pair = (name, url = relay.url) =>
    signing.createPairing(context, { name, key: row.id, relay: url });
  const machine = async (name) =>
    (await listBuildMachines(context, {})).find((it) => it.name === name);
  return {
    ...{ context, relay, row, pair, machine },
    listen: () =>
      void listenForBuilds(context.workspace, { pairings: 'switched', signal: context.signal }),
    reaches: (name, state) => eventually(async () => (await machine(name)).state === state, state),
    waiting: (count) =>
      eventually(
        () =>
          [...postsOf(context.workspace).values()].reduce((sum, it) => sum + it.waiting, 0) ===
          count,
        `${count} builds`,
      ),
  };
}

async function greeted({ link }) {
  const requester = new Requester(await link, () => {});
  return { requester, identities: await requester.greet(60_000) };
}

test('a pairing offers all its keys to a build, and any one to a plain session', async (t) => {
  const { context, relay, row, listen } = await setUp(t);
  const [second, third] = [
    await importIdentity(context, 'p384'),
    await importIdentity(context, 'ed25519'),
  ];
  const made = await context.cli.json([
    'pairing',
    'create',
    'ci',
    '--key',
    row.id,
    second.row.id,
    row.id,
    '--relay',
    relay.url,
  ]);
  assert.deepEqual(decodeToken(made.token), { relay: relay.url, secret: made.secret });
  assert.deepEqual([made.keyId, made.keys.map(({ id }) => id)], [row.id, [row.id, second.row.id]]);
  listen();
  assert.equal((await greeted(buildAt(t, relay.url, made.secret))).identities.length, 2);

  const { offer } = await signing.openJoinString(context, {
    join: (await startInitiator(t, relay.url, made)).join,
  });
  const preview = (key) => signing.previewSession(context, { offer, key, pairing: 'ci' });
  assert.match((await preview(second.row.id)).identity, /p384/);
  await assert.rejects(preview(third.row.id), /is for another key/);

  const { stdout } = await context.cli.ok([
    'pairing',
    'create',
    '--relay',
    relay.url,
    '--key',
    row.id,
    'last',
  ]);
  assert.match(
    stdout,
    /^Keep this.*COUNTERSIGN_PAIRING:\n {2}cspair1_[^]*countersign sign[^]*rcodesign sign/,
  );
});

test('the switch is off for older pairings and the public relay, and no restore turns it back on', async (t) => {
  const { context, relay, row, pair, machine } = await setUp(t);
  const older = {
    name: 'older',
    key: row.spkiSha256,
    relay: relay.url,
    createdAt: '2026-01-01T00:00:00.000Z',
  };
  context.workspace.ring.collection(PAIRINGS).put(older, Buffer.from(newSecret()));
  assert.equal((await machine('older')).state, 'off');
  assert.equal((await pair('public', PUBLIC_RELAY)).listening, false);
  assert.equal((await pair('ci')).listening, true);

  const [file, passphrases] = [
    scratchFile('backup'),
    { passphrase: PASSPHRASE, ringPassphrase: PASSPHRASE },
  ];
  await backUpRing(context, { out: file, ...passphrases });
  await signing.setPairingListening(context, { name: 'ci', listening: false });
  await signing.setPairingListening(context, { name: 'older', listening: true });
  const { records } = await restoreBackup(context, { file, ...passphrases });
  assert.ok(records.every(({ outcome }) => outcome !== 'conflict'));
  assert.deepEqual(
    [(await machine('ci')).listening, (await machine('older')).listening],
    [false, true],
  );
});

test("listening follows another process's switch, and says why a relay is out of reach", async (t) => {
  const { context, relay, pair, listen, reaches, machine } = await setUp(t);
  listen();
  const { secret } = await pair('ci');
  await reaches('ci', 'listening');
  await context.cli.ok(['pairing', 'listen', 'ci', 'off']);
  context.workspace.poll();
  await reaches('ci', 'off');
  const build = buildAt(t, relay.url, secret);
  await eventually(() => /Waiting for the signer/.test(build.statuses.at(-1)), 'the wait');
  await signing.setPairingListening(context, { name: 'ci', listening: true });
  await greeted(build);
  assert.equal((await machine('ci')).waiting, 1);
  await relay.close();
  await eventually(
    async () => /nothing is listening there/.test((await machine('ci')).cause),
    'the cause',
  );
  await reaches('ci', 'offline');
});

test('a lock ends a release, the locked ring hears builds through its proxy, and unlocking lets them in', async (t) => {
  const { context, relay, pair, listen, waiting } = await setUp(t);
  const { workspace } = context;
  await setRelayProxy(context, {
    mode: 'manual',
    proxy: (await startProxy(t)).url,
    ringPassphrase: PASSPHRASE,
  });
  const { secret } = await pair('ci', behindProxy(relay));
  listen();
  const { requester } = await greeted(buildAt(t, relay.url, secret));
  workspace.lock();
  await assert.rejects(
    requester.propose([]),
    (error) => error instanceof LinkLost && /locked/.test(error.message),
  );

  const [build, killed] = [buildAt(t, relay.url, secret), buildAt(t, relay.url, secret)];
  await waiting(2);
  await eventually(() => /is locked/.test(build.statuses.at(-1)), 'the status');
  assert.match(unlockRequestsOf(workspace)[0].text, /^ci has a release/);
  killed.stop.abort(new Error('Killed.'));
  await waiting(1);

  await unlockRing(context, { passphrase: PASSPHRASE });
  await (await greeted(build)).requester.finish('Enough.');
  await waiting(0);
  await eventually(() => unlockRequestsOf(workspace).length === 0, 'the offer to go');
});

test('a stranger at the bell or the door reaches neither log nor screen', async (t) => {
  const { context, relay, pair, listen } = await setUp(t);
  const { bell, doorId } = new MeetingKeys((await pair('ci')).secret);
  const [stranger, logged] = [await client(t, relay.url), auditOf(context).length];
  const visit = (id) =>
    eventually(
      async () => outcome(await stranger.join(id, 'ab'.repeat(16))) === 'session-joined',
      id,
    );
  listen();
  await visit(bell);
  assert.equal(outcome(await stranger.next()), 'session-closed');
  assert.equal(auditOf(context).length, logged);

  context.workspace.lock();
  await visit(doorId);
  await stranger.say(doorId, new MeetingKeys(newSecret()).knock('', ''));
  assert.equal(outcome(await stranger.next()), 'session-closed');
  assert.deepEqual(unlockRequestsOf(context.workspace), []);
});

function startServe(t, { cli }) {
  const run = cli.start(['serve', '--json']);
  t.after(() => run.stop('SIGKILL'));
  return run;
}

test(
  'serve is ready at its first line, follows changes, is not hindered by a locked app, and stops cleanly',
  assumes('signals'),
  async (t) => {
    const { context, relay, pair, listen, reaches } = await setUp(t);
    const folder = scratchFolder();
    await turnOnAutoBackup(context, { folder, ringPassphrase: PASSPHRASE });
    await pair('down', 'ws://127.0.0.1:1/');
    await signing.setPairingListening(context, { name: 'down', listening: false });
    const run = startServe(t, context);
    const first = JSON.parse((await run.printed(/^(.*)\n/))[1]);
    assert.deepEqual([first.listening, first.pairings[0].state], [['down'], 'offline']);

    const backups = readdirSync(folder).join();
    const { secret } = await pair('ci');
    await run.printed(/"pairing":"ci".*"state":"listening"/);
    await eventually(() => readdirSync(folder).join() !== backups, 'a backup');
    listen();
    await reaches('ci', 'standby');
    context.workspace.lock();
    const { requester } = await greeted(buildAt(t, relay.url, secret));

    const { status, stdout } = await run.stop();
    assert.equal(status, 0);
    await assert.rejects(
      requester.propose([]),
      (error) => error instanceof LinkLost && /was stopped/.test(error.message),
    );
    const events = stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    assert.deepEqual(
      events.filter(({ event }) => event === 'release').map(({ state }) => state),
      ['planning', 'failed'],
    );
    assert.equal(events.at(-1).event, 'stopped');
  },
);

test('serve fails, with the reason, when its ring locks under it', async (t) => {
  const { context, pair } = await setUp(t);
  await pair('ci');
  const run = startServe(t, context);
  await run.printed(/"listening":\["ci"\]/);
  await changePassphrase(context, { ringPassphrase: PASSPHRASE, passphrase: 'another passphrase' });
  const { status, stderr } = await run.finished;
  assert.equal(status, 1);
  assert.match(stderr, /passphrase was changed/);
});
