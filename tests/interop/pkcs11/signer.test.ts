import assert from 'node:assert/strict';
import { createPublicKey, publicEncrypt } from 'node:crypto';
import { test } from 'node:test';
import { encryptOaep } from '../../../app/crypto/oaep.ts';
import { algorithmName, verifySignature } from '../../../app/crypto/signatures.ts';
import {
  addTokenModule,
  importFromToken,
  logOutOfToken,
  removeTokenModule,
} from '../../../app/features/tokens/operations/index.ts';
import { Ring } from '../../../app/keyring/ring.ts';
import { eventually } from '../../support/project.ts';
import { auditOf, PASSPHRASE } from '../../support/rings.ts';
import {
  hasEnded,
  MESSAGE,
  moodyModule,
  PIN,
  pkcs11Tool,
  ringAndToken,
  signThroughGate as sign,
  spkiOfRow,
} from '../../support/tokens.ts';

/** A key on a moody token that is not logged in. */
async function setUp(t, type?) {
  const context = await ringAndToken(t, [moodyModule()]);
  const key = await context.generate(type);
  await logOutOfToken(context, {});
  return { ...context, key, pins: () => context.approver.prompts.map(({ pin }) => pin) };
}

const decrypt = ({ workspace, signal }, key, ciphertext) =>
  workspace.gate.decrypt(
    { key: key.spkiSha256, use: 'x509-request', signal, kind: 'test', title: 'Open it' },
    ciphertext,
  );

const over = (scheme, ...hashes) => hashes.map((hash) => ({ scheme, hash }));
const SHA = ['sha1', 'sha224', 'sha256', 'sha384', 'sha512'];

for (const [type, algorithms] of Object.entries({
  rsa2048: [
    ...over('rsa-pkcs1', 'md5', 'ripemd160', ...SHA),
    ...over('rsa-pss', ...SHA),
    { scheme: 'rsa-pkcs1-raw' },
  ],
  p256: over('ecdsa', ...SHA),
  p384: over('ecdsa', ...SHA),
  p521: over('ecdsa', ...SHA),
  ed25519: [{ scheme: 'ed25519' }],
})) {
  test(`a generated ${type} key signs with each of its algorithms, and with no other`, async (t) => {
    const context = await ringAndToken(t);
    const key = await context.generate(type);
    assert.equal(key.type, type);
    for (const algorithm of algorithms) {
      const signature = await sign(context, key, { algorithm });
      assert.ok(
        verifySignature(spkiOfRow(context, key), algorithm, MESSAGE, signature),
        algorithmName(algorithm),
      );
    }
    const algorithm = { scheme: type === 'ed25519' ? 'rsa-pkcs1-raw' : 'ed25519' };
    await assert.rejects(sign(context, key, { algorithm }), { code: 'unsupported' });
  });
}

test('OAEP is opened from raw RSA where the token lacks it, with one error for every fault', async (t) => {
  const context = await ringAndToken(t);
  const key = await context.generate('rsa2048');
  const ciphertext = encryptOaep(spkiOfRow(context, key), MESSAGE);
  assert.deepEqual(Buffer.from(await decrypt(context, key, ciphertext)), MESSAGE);

  const altered = Buffer.from(ciphertext);
  altered[100] ^= 1;
  for (const bad of [altered, ciphertext.subarray(1), Buffer.alloc(256, 0xff), Buffer.alloc(256)])
    await assert.rejects(decrypt(context, key, bad), {
      message: 'This was altered, or was not encrypted to this key.',
    });
});

test("the token's own OAEP is used where it has it", async (t) => {
  const context = await setUp(t, 'rsa2048');
  context.mood('oaep');
  const key = createPublicKey({
    key: spkiOfRow(context, context.key),
    format: 'der',
    type: 'spki',
  });
  const ciphertext = publicEncrypt({ key, oaepHash: 'sha1' }, MESSAGE);
  assert.deepEqual(Buffer.from(await decrypt(context, context.key, ciphertext)), MESSAGE);
});

test('the PIN is asked for once, and again after a lock, which logs out and ends the process', async (t) => {
  const context = await setUp(t);
  const { workspace, key, calls } = context;
  await sign(context, key);
  await sign(context, key);
  assert.deepEqual(
    context.pins().map((pin) => pin?.token),
    ['Release', undefined],
  );

  const logouts = calls('logout').length;
  workspace.lock();
  await eventually(() => hasEnded(calls('sign')[0]));
  assert.equal(calls('logout').length, logouts + 1);

  await workspace.attach(await Ring.unlock(context.path, PASSPHRASE));
  await sign(context, key);
  assert.equal(context.pins()[2].token, 'Release');
});

test('a wrong PIN is tried once, and the person is asked again with a warning', async (t) => {
  const context = await setUp(t);
  const typed = ['11110000', PIN];
  context.approver.answer = () => ({ choice: 'once', pin: typed.shift() });
  const before = context.calls('login').length;
  await sign(context, context.key);

  const [first, second] = context.pins();
  assert.deepEqual([first.error, first.warning], [undefined, undefined]);
  assert.match(second.error, /PIN is wrong/);
  assert.match(second.warning, /few tries/);
  assert.equal(context.calls('login').length, before + 2);
  assert.deepEqual(
    auditOf(context)
      .slice(-2)
      .map(({ decision }) => decision),
    ['failed', 'allowed'],
  );
  assert.doesNotMatch(
    JSON.stringify(auditOf(context)),
    new RegExp(`"[^"]*\\b(${PIN}|11110000)\\b`),
  );
});

test('requests that wait with one wrong PIN spend one try, even if the token keeps no count', async (t) => {
  const context = await setUp(t);
  context.mood('no-count');
  context.approver.answer = ({ pin }) =>
    pin.warning ? { choice: 'deny' } : { choice: 'once', pin: '11110000' };
  const before = context.calls('login').length;
  const refused = () => assert.rejects(sign(context, context.key), { code: 'refused' });

  await Promise.all([refused(), refused(), refused()]);
  await refused();
  assert.equal(context.calls('login').length, before + 1);
});

test('the last try is announced, and a locked PIN is not asked for', async (t) => {
  const context = await setUp(t);
  context.approver.answer = () => ({ choice: 'deny' });
  context.mood('last-try');
  await assert.rejects(sign(context, context.key), { code: 'refused' });
  assert.match(context.pins()[0].warning, /last try/);

  context.mood('locked');
  await assert.rejects(sign(context, context.key), /is locked after too many wrong tries/);
  assert.equal(context.pins().length, 1);
});

test('a key that wants the PIN for each use gets it from a person each time', async (t) => {
  const context = await ringAndToken(t, [moodyModule()]);
  pkcs11Tool('--keypairgen', '--key-type', 'rsa:2048', '--id', '02', '--always-auth');
  const [key] = (await importFromToken(context, { pin: PIN })).keys;
  const typed = [PIN, '11110000', PIN, PIN];
  context.approver.answer = () => ({ choice: 'once', pin: typed.shift() });

  const algorithm = { scheme: 'rsa-pkcs1', hash: 'sha256' };
  await sign(context, key, { algorithm });
  await sign(context, key, { algorithm });
  const opened = await decrypt(context, key, encryptOaep(spkiOfRow(context, key), MESSAGE));
  assert.deepEqual(Buffer.from(opened), MESSAGE);
  assert.deepEqual(
    context.approver.prompts.map(({ pin }) => Boolean(pin.error)),
    [false, false, true, false],
  );
  assert.equal(context.calls('login-for-use').length, 3);
});

test('a token that waits for a touch gets a hint, and signs once it is touched', async (t) => {
  const context = await setUp(t);
  const touch = context.mood('waiting');
  const signing = sign(context, context.key);
  await eventually(() => context.approver.notices.some((notice) => /touch it/.test(notice)));
  touch();
  assert.ok(await signing);
});

test('a token that vanishes fails the request, and needs its PIN when it is back', async (t) => {
  const context = await setUp(t);
  await sign(context, context.key);
  const putBack = context.mood('removed');
  await assert.rejects(
    sign(context, context.key),
    /"Release", serial number \w+, is not connected/,
  );
  putBack();
  await sign(context, context.key);
  assert.deepEqual(
    context.pins().map((pin) => pin?.token),
    ['Release', 'Release'],
  );
});

test('a token that is pulled out as it signs fails the request', async (t) => {
  const context = await setUp(t);
  const release = context.mood('waiting');
  const failure = assert.rejects(sign(context, context.key), /"Release" was removed/);
  await eventually(() => context.calls('sign').length > 0);
  context.mood('removed');
  release();
  await failure;
  assert.equal(auditOf(context).at(-1).decision, 'failed');
});

test('a module that is removed while a request waits is not loaded again for it', async (t) => {
  const context = await ringAndToken(t, []);
  await addTokenModule(context, { file: moodyModule() });
  const key = await context.generate();
  await logOutOfToken(context, {});
  context.approver.answer = async () => {
    await removeTokenModule(context, { path: moodyModule() });
    return { choice: 'once', pin: PIN };
  };
  await assert.rejects(sign(context, key), /moody.so was removed/);
  assert.deepEqual([context.calls('load').length, context.calls('login').length], [1, 1]);
});

test('a crash costs one request', async (t) => {
  const context = await setUp(t);
  const recover = context.mood('crash');
  await assert.rejects(sign(context, context.key), /moody.so crashed/);
  recover();
  await sign(context, context.key);
  assert.equal(new Set(context.calls('sign')).size, 2);
  assert.ok(context.workspace.gate.audit.verify().intact);
});

test('a hang is ended by the time-out', async (t) => {
  const context = await setUp(t);
  const recover = context.mood('waiting');
  t.mock.timers.enable({ apis: ['setTimeout'] });
  const failure = assert.rejects(sign(context, context.key), /did not answer in 90 seconds/);
  while (context.calls('sign').length === 0) await new Promise(setImmediate);
  t.mock.timers.tick(90_000);
  await failure;
  t.mock.timers.reset();

  await eventually(() => hasEnded(context.calls('sign')[0]));
  recover();
  assert.ok(await sign(context, context.key));
});

for (const [name, end] of [
  ['withdrawing the request', (_, request) => request.abort(new Error('The ring was left.'))],
  ['locking the ring', ({ workspace }) => workspace.lock('The ring was left.')],
]) {
  test(`a hang is ended by ${name}`, async (t) => {
    const context = await setUp(t);
    context.mood('waiting');
    const request = new AbortController();
    const failure = assert.rejects(
      sign(context, context.key, { signal: request.signal }),
      /was left/,
    );
    const pid = await eventually(() => context.calls('sign')[0]);
    end(context, request);
    await failure;
    await eventually(() => hasEnded(pid));
  });
}

test('a signature that does not verify is never handed out', async (t) => {
  const context = await setUp(t);
  context.mood('faulty');
  await assert.rejects(sign(context, context.key), /does not match the key/);
});

test('another key under the same object id is not used', async (t) => {
  const context = await setUp(t);
  const { objectId } = context.key;
  for (const type of ['privkey', 'pubkey'])
    pkcs11Tool('--delete-object', '--type', type, '--id', objectId);
  pkcs11Tool('--keypairgen', '--key-type', 'EC:prime256v1', '--id', objectId);
  await assert.rejects(sign(context, context.key), /deleted or replaced/);
  assert.deepEqual(context.calls('sign'), []);
});
