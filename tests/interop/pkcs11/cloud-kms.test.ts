// Against a stand-in for libkmsp11, which is not Cloud KMS.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createPairing } from '../../../app/features/signing/operations/index.ts';
import {
  findToken,
  importFromToken,
  listTokens,
  logOutOfToken,
} from '../../../app/features/tokens/operations/index.ts';
import { serve } from '../../support/builds.ts';
import { eventually } from '../../support/project.ts';
import { ownRelay } from '../../support/relay.ts';
import { sampleBuild } from '../../support/sample-build.ts';
import {
  addToken,
  certify,
  fails,
  hasEnded,
  PIN,
  pkcs11Tool,
  ringAndStandIn,
  signThroughGate as sign,
} from '../../support/tokens.ts';

const makeKey = (token = 'Release') =>
  pkcs11Tool('--token-label', token, '--keypairgen', '--key-type', 'EC:prime256v1', '--id', '01');

/** A key that another process imported, so that this one has not started the module. */
async function setUp(t) {
  const context = await ringAndStandIn(t, 'kmsp11');
  makeKey();
  const { keys } = await context.cli.json(['token', 'import'], { env: { COUNTERSIGN_PIN: '' } });
  assert.equal(context.calls('initialize').length, 1);
  return { ...context, key: keys[0], starts: () => context.calls('initialize').slice(1) };
}

/** The key rings "Release" and "Spare", with a key from each in the ring, and no login. */
async function twoRings(t, ...moods) {
  const context = await ringAndStandIn(t, 'kmsp11', 'labelled', ...moods);
  addToken('Spare');
  const labels = ['Release', 'Spare'];
  labels.forEach((label) => makeKey(label));
  const keys = {};
  for (const token of labels) {
    [keys[token]] = (await importFromToken(context, { token, pin: PIN })).keys;
    await logOutOfToken(context, { token });
  }
  return { ...context, keys };
}

function relabel({ workspace: { ring } }, row, label) {
  const key = ring.keys.get(row.spkiSha256);
  ring.keys.update(key, { token: { ...key.token, label } });
}

/** The timer that limits a call is what keeps the process running, so another has to. */
function stopTheClock(t) {
  const running = setInterval(() => {}, 1000);
  t.after(() => clearInterval(running));
  t.mock.timers.enable({ apis: ['setTimeout'] });
}

test('a module that needs no login starts once for all signatures, and ends with a lock', async (t) => {
  const context = await setUp(t);
  for (let count = 0; count < 3; count++) await sign(context, context.key);
  assert.equal(context.starts().length, 1);
  assert.ok(context.approver.prompts.every(({ pin }) => !pin));
  context.workspace.lock();
  await eventually(() => hasEnded(context.starts()[0]));
});

test('it starts once for all the rounds of two releases', async (t) => {
  const [context, { url: relay }] = [await setUp(t), await ownRelay(t)];
  await certify(context, context.key);
  const { token } = await createPairing(context, { name: 'ci', key: context.key.id, relay });
  await serve(t, context.cli);
  for (const version of ['1.0', '1.1']) await sampleBuild(t, token, version, []);
  assert.equal(context.starts().length, 1);
});

test('it ends after 15 minutes without use, and starts again when it is wanted', async (t) => {
  const context = await setUp(t);
  stopTheClock(t);
  for (const minutes of [14, 14, 15]) {
    await sign(context, context.key);
    t.mock.timers.tick(minutes * 60_000);
  }
  t.mock.timers.reset();
  assert.equal(context.starts().length, 1);
  await eventually(() => hasEnded(context.starts()[0]));
  assert.ok(await sign(context, context.key));
});

test('a key ring that is removed signs nothing until it is back', async (t) => {
  const context = await setUp(t);
  await sign(context, context.key);
  const putBack = context.mood('removed');
  await assert.rejects(sign(context, context.key), /is not connected/);
  putBack();
  assert.ok(await sign(context, context.key));
});

test('a key made since the module started is found, by signing or by looking for tokens', async (t) => {
  const context = await setUp(t);
  for (const use of [
    () => sign(context, context.key),
    () => listTokens(context, {}).then(() => importFromToken(context, { only: ['01'] })),
  ]) {
    const make = context.mood('no-keys-yet');
    await listTokens(context, {});
    await assert.rejects(sign(context, context.key), /no longer on the token/);
    make();
    assert.ok(await use());
  }
});

test('a module that has failed is started again for the next request', async (t) => {
  const context = await setUp(t);
  const reconnect = context.mood('cut-off');
  await assert.rejects(sign(context, context.key), /CKR_DEVICE_ERROR/);
  reconnect();
  for (let count = 0; count < 2; count++) assert.ok(await sign(context, context.key));
  assert.equal(context.starts().length, 2);
});

test('a slow start gets three minutes, and then its own message', async (t) => {
  const context = await setUp(t);
  stopTheClock(t);
  async function waitOnStart(count, milliseconds) {
    while (context.starts().length < count) await new Promise(setImmediate);
    t.mock.timers.tick(milliseconds);
  }
  const recover = context.mood('slow-network');
  const failure = assert.rejects(sign(context, context.key), /did not start in 3 minutes.*network/);
  await waitOnStart(1, 180_000);
  await failure;

  const signing = sign(context, context.key);
  await waitOnStart(2, 100_000);
  recover();
  assert.ok(await signing);
});

test('generating and writing a certificate are refused with the cause', async (t) => {
  const context = await setUp(t);
  for (const type of ['p256', 'ed25519'])
    await assert.rejects(context.generate(type), /cannot generate keys.*token import/);
  await certify(context, context.key);
  const writing = context.cli(['token', 'write-certificate', context.key.id]);
  await fails(writing, /cannot store this certificate/);
  assert.ok(await sign(context, context.key));
});

test('a lone key ring keeps its empty label, and its key is shown to be on a token', async (t) => {
  const { cli, key } = await setUp(t);
  const { tokens } = await cli.json(['token', 'list']);
  assert.deepEqual([key.token, ...tokens.map(({ label }) => label)], ['', '']);
  assert.match((await cli.ok(['list'])).stdout, /P-256 .*on a token$/m);
});

test('unlabelled key rings are chosen by slot, and each key is found whatever its record calls them', async (t) => {
  const context = await ringAndStandIn(t, 'kmsp11');
  addToken('Spare');
  for (const token of ['Release', 'Spare']) makeKey(token);
  const labels = (await listTokens(context, {})).tokens.map(({ label }) => label);
  assert.match(labels.join(), /^Slot \d+,Slot \d+$/);

  const { keys } = context.workspace.ring;
  for (const token of labels) {
    const [row] = (await importFromToken(context, { token })).keys;
    // Version 0.1.0 recorded no label, and slots can change places.
    for (const label of ['', ...labels]) {
      relabel(context, row, label);
      assert.ok(await sign(context, row));
    }
  }
  assert.equal(context.calls('initialize').length, 1);

  context.mood('labelled');
  assert.equal(keys.list().length, 2);
  for (const key of keys.list()) assert.ok(await sign(context, key));
});

test('a key ring that fails is reported, and keeps no key of another from use', async (t) => {
  const context = await twoRings(t);
  const { keys, calls } = context;
  // Each in turn, since SoftHSM puts its tokens in no set order.
  for (const [failing, sound] of [
    ['Release', 'Spare'],
    ['Spare', 'Release'],
  ]) {
    const recover = context.mood(`failing-${failing}`);
    await listTokens(context, {});
    const starts = calls('initialize').length;
    for (let count = 0; count < 2; count++) assert.ok(await sign(context, keys[sound]));
    assert.equal(calls('initialize').length, starts);
    await assert.rejects(sign(context, keys[failing]), new RegExp(`"${failing}".*DEVICE_ERROR`));

    relabel(context, keys[sound], 'An earlier label');
    assert.ok(await sign(context, keys[sound]));
    const make = context.mood('no-keys-yet');
    await listTokens(context, {});
    make();
    assert.ok(await sign(context, keys[sound]));
    relabel(context, keys[sound], sound);
    recover();
  }
});

test('if only some tokens need a login, a new one is seen, and a login is asked for and kept', async (t) => {
  const context = await twoRings(t, 'needs-login-Spare');
  const { keys, approver } = context;
  context.mood('needs-login-Third');
  addToken('Third');
  assert.equal((await findToken(context, { token: 'Third' })).needsLogin, true);

  for (const token of ['Release', 'Spare', 'Release', 'Spare']) await sign(context, keys[token]);
  assert.deepEqual(
    approver.prompts.map(({ pin }) => pin?.token),
    [undefined, 'Spare', undefined, undefined],
  );
});

test('a PIN goes only to the token that it was asked for, though another takes its place', async (t) => {
  const context = await twoRings(t, 'needs-login');
  const connectSpare = context.mood('removed-Spare');
  context.approver.answer = () => {
    context.mood('removed-Release');
    connectSpare();
    return { choice: 'once', pin: PIN };
  };
  const logins = context.calls('login').length;
  await assert.rejects(sign(context, context.keys.Release), /"Release" was removed/);
  assert.equal(context.calls('login').length, logins);
});

test('twins that need a login get no PIN', async (t) => {
  const context = await ringAndStandIn(t, 'kmsp11', 'needs-login');
  makeKey();
  const [key] = (await importFromToken(context, { pin: PIN })).keys;
  await logOutOfToken(context, {});
  addToken('Spare');
  await assert.rejects(sign(context, key), /so that no PIN goes to the wrong token/);
  assert.equal(context.calls('login').length, 1);
});
