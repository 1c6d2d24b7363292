import assert from 'node:assert/strict';
import { createHash, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { importIdentity, makeIdentity } from '../../support/identities.ts';
import { tool } from '../../support/programs.ts';
import { scratchFile } from '../../support/project.ts';
import { auditOf, newRing, scriptedApprover } from '../../support/rings.ts';
import {
  addToken,
  certify,
  fails,
  moodyModule,
  OFFICER_PIN,
  PIN,
  pkcs11Tool,
  ringAndToken,
  signThroughGate,
  SOFTHSM,
} from '../../support/tokens.ts';

const GENERATE = ['token', 'generate', '--type', 'p256', '--label', 'Schlüssel'];
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const derOf = (path) => new X509Certificate(readFileSync(path)).raw;

function readObject(type, id) {
  const file = scratchFile('object.der');
  pkcs11Tool('--read-object', '--type', type, '--id', id, '--output-file', file);
  return readFileSync(file);
}

/** Puts a key from openssl on the token as other tools do. */
function putKey({ key, certificate }, id, label) {
  tool('softhsm2-util', [
    '--import',
    key,
    '--token',
    'Release',
    '--label',
    label,
    '--id',
    id,
    '--pin',
    PIN,
  ]);
  pkcs11Tool(
    '--write-object',
    scratchFile('c.der', derOf(certificate)),
    '--type',
    'cert',
    '--id',
    id,
  );
}

test('among several tokens, one is chosen by its serial number', async (t) => {
  const context = await ringAndToken(t);
  const { cli } = context;
  addToken('Spare');
  const { tokens } = await cli.json(['token', 'list']);
  const { serial } = tokens.find(({ label }) => label === 'Spare');
  assert.equal(tokens.length, 2);
  assert.match(tool('softhsm2-util', ['--show-slots']), new RegExp(`Serial number: +${serial}`));
  assert.match(
    (await cli.ok(['token', 'list'])).stdout,
    new RegExp(`${serial} +Spare +SoftHSM v2 +SoftHSM +ok`),
  );

  await fails(cli(GENERATE), new RegExp(`2 tokens to choose from.*${serial}`));
  await fails(cli([...GENERATE, '--token', 'ffff']), /"ffff" is not connected/);
  assert.equal((await cli.json([...GENERATE, '--token', serial])).token, 'Spare');
  assert.deepEqual((await cli.json(['token', 'show', '--token', 'Release'])).keys, []);
  assert.deepEqual(
    auditOf(context).map(({ action }) => action),
    ['token', 'token', 'generate', 'token'],
  );
});

test('a generated key cannot leave the token, and its object id is not used twice', async (t) => {
  const { cli } = await ringAndToken(t);
  const key = await cli.json([...GENERATE, '--object-id', '0A']);
  assert.equal(sha256(readObject('pubkey', '0a')), key.spkiSha256);
  assert.match(
    pkcs11Tool('--list-objects', '--type', 'privkey'),
    /label: +Schlüssel[^]*sensitive, always sensitive, never extractable, local/,
  );
  await fails(
    cli(['export', key.id, '--format', 'pkcs8', '--out', '-'], {
      env: { COUNTERSIGN_FILE_PASSPHRASE: 'a long passphrase' },
    }),
    /token/,
  );
  await fails(cli([...GENERATE, '--object-id', '0a']), /object id 0a is in use/);
  await fails(cli([...GENERATE, '--object-id', '9']), /in hex/);
});

test('a token that generates no key for its officer says to log in as the user', async (t) => {
  const { cli } = await ringAndToken(t);
  const asOfficer = { env: { COUNTERSIGN_PIN: OFFICER_PIN } };
  await fails(cli([...GENERATE, '--officer'], asOfficer), /leave out --officer/);
  await cli.ok(GENERATE);
});

test("other tools' keys and certificates are added by reference, and what cannot be used is named", async (t) => {
  const context = await ringAndToken(t);
  const { cli } = context;
  const identities = ['rsa', 'p384', 'ed25519'].map((type) => makeIdentity(type));
  for (const [index, identity] of identities.entries())
    putKey(identity, `0${index + 1}`, `Key ${index + 1}`);
  // Its certificate is then all that tells its public half.
  pkcs11Tool('--delete-object', '--type', 'pubkey', '--id', '02');
  pkcs11Tool('--keypairgen', '--key-type', 'EC:secp256k1', '--id', '04', '--label', 'Other curve');

  await fails(cli(['token', 'import', 'Key 1', 'Key 9']), /no usable key or certificate "Key 9"/);
  const one = await cli.json(['token', 'import', 'Key 1']);
  assert.deepEqual(
    [one.keys.length, one.certificates[0].sha256],
    [1, sha256(derOf(identities[0].certificate))],
  );
  assert.match((await cli.ok(['token', 'show'])).stdout, /01 +RSA 2048 key +yes +Key 1/);

  const { keys, certificates, skipped } = await cli.json(['token', 'import']);
  assert.deepEqual(keys.map(({ label, type, added }) => [label, type, added]).sort(), [
    ['Key 1', 'rsa2048', false],
    ['Key 2', 'p384', true],
    ['Key 3', 'ed25519', true],
  ]);
  assert.deepEqual(
    certificates.map(({ hasKey }) => hasKey),
    [true, true, true],
  );
  assert.match(skipped.join(), /"Other curve": Its curve is none of/);
  assert.ok(
    await signThroughGate(
      context,
      keys.find(({ type }) => type === 'p384'),
    ),
  );
  assert.equal((await cli.json(['doctor'])).healthy, true);
});

test('a key whose private half is in the ring keeps it', async (t) => {
  const context = await ringAndToken(t);
  putKey(await importIdentity(context, 'p256'), '01', 'Copy');
  const [key] = (await context.cli.json(['token', 'import'])).keys;
  assert.deepEqual([key.added, key.token, key.exportable], [false, undefined, true]);
});

test('a certificate is written back, and replaces another only when forced, without losing it', async (t) => {
  const context = await ringAndToken(t);
  const { cli } = context;
  const key = await cli.json([...GENERATE, '--object-id', '01']);
  const write = ['token', 'write-certificate', key.id];
  await fails(cli(write), /has no X.509 certificate/);

  const old = derOf(makeIdentity('p256').certificate);
  pkcs11Tool('--write-object', scratchFile('old.der', old), '--type', 'cert', '--id', '01');
  const { certificate } = await certify(context, key);
  await fails(cli(write), /has another certificate/);
  assert.deepEqual(readObject('cert', '01'), old);

  const asOfficer = { env: { COUNTERSIGN_PIN: OFFICER_PIN } };
  assert.equal((await cli.json([...write, '--force', '--officer'], asOfficer)).written, true);
  assert.deepEqual(readObject('cert', '01'), derOf(certificate));
  assert.ok(context.workspace.ring.documents.get(sha256(old)));
  assert.equal((await cli.json(write)).written, false);
});

test('a wrong PIN in the environment is tried once, and not again by the next run', async (t) => {
  const context = await ringAndToken(t, [moodyModule()]);
  const { cli, calls } = context;
  await fails(cli(GENERATE, { env: { COUNTERSIGN_PIN: '' } }), /COUNTERSIGN_PIN/);
  const wrong = { env: { COUNTERSIGN_PIN: '11110000' } };
  await fails(cli(GENERATE, wrong), /PIN is wrong/);
  await fails(cli(GENERATE, wrong), /few tries/);
  assert.equal(calls('login').length, 1);
  assert.match(auditOf(context).at(-1).reason, /PIN is wrong/);
});

test('a module sees no secret in its environment, cannot print, and is logged out at the end', async (t) => {
  const { cli, calls } = await ringAndToken(t, [moodyModule()]);
  const { stdout, stderr } = await cli.ok(GENERATE);
  assert.doesNotMatch(stdout + stderr, /Chatter/);
  assert.deepEqual([calls('saw-secret').length, calls('logout').length], [0, 1]);
});

test('a module is taken by path and remembered, and a file that is no module is not', async (t) => {
  const { cli } = await ringAndToken(t, []);
  const paths = async () =>
    (await cli.json(['token', 'module', 'list'])).modules.map(({ path }) => path);
  await fails(cli(GENERATE), /No token is connected/);
  await fails(cli(['token', 'module', 'add', scratchFile('missing.so')]), /There is no file/);
  await fails(
    cli(['token', 'module', 'add', scratchFile('notes.so', 'text')]),
    /could not be loaded as a PKCS#11 module/,
  );
  assert.equal((await cli.json(['token', 'list', '--module', SOFTHSM])).tokens.length, 1);
  assert.deepEqual(await paths(), []);

  await cli.ok([...GENERATE, '--module', SOFTHSM]);
  assert.deepEqual(await paths(), [SOFTHSM]);
  await cli.ok(['token', 'module', 'remove', SOFTHSM]);
  assert.deepEqual(await paths(), []);
});

test('a usual module is not said to have been added', async (t) => {
  const { cli } = await ringAndToken(t);
  const { stdout } = await cli.ok(['token', 'module', 'add', SOFTHSM]);
  assert.match(stdout, /is found without being added, and shows 1 token/);
});

test('one broken module does not hide the tokens of another', async (t) => {
  const { cli } = await ringAndToken(t, [scratchFile('broken.so', 'text'), SOFTHSM]);
  const { tokens, problems } = await cli.json(['token', 'list']);
  assert.equal(tokens.length, 1);
  assert.match(problems.join(), /broken.so could not be loaded/);
});

test('a module that a backup names is not loaded, and the token is found through a known one', async (t) => {
  const source = await ringAndToken(t, []);
  const key = await source.cli.json([...GENERATE, '--module', moodyModule()]);
  const [backup, env] = [
    scratchFile('ring.backup'),
    { COUNTERSIGN_FILE_PASSPHRASE: 'a long backup passphrase' },
  ];
  await source.cli.ok(['backup', backup], { env });

  const target = await newRing(t, scriptedApprover(source.approver.answer));
  await target.cli.ok(['restore', backup, '--yes'], { env });
  const loads = source.calls('load').length;
  await assert.rejects(
    signThroughGate(target, key),
    /moody.so, which is not among this key ring's/,
  );

  await target.cli.ok(['token', 'module', 'add', SOFTHSM], { env: source.env });
  assert.ok(await signThroughGate(target, key));
  assert.equal(source.calls('load').length, loads);
});
