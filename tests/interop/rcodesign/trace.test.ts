import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { CountersignError } from '../../../app/errors.ts';
import { traceSignature } from '../../../app/features/audit/operations/index.ts';
import { diskImage, flipped, tamper } from '../../support/audit.ts';
import { expect, launchUnlocked, needsDesktop, screen } from '../../support/desktop.ts';
import { makeIdentity } from '../../support/identities.ts';
import { scratchFile } from '../../support/project.ts';
import {
  appBundle,
  appleIdentity,
  installerPackage,
  machO,
  rcodesign,
  startSigning,
  universalBinary,
} from '../../support/rcodesign.ts';
import { newRing } from '../../support/rings.ts';

const ENTITLEMENTS =
  '<?xml version="1.0"?><plist version="1.0"><dict><key>com.apple.security.app-sandbox</key><true/></dict></plist>';

async function setUp(t, identity = appleIdentity()) {
  const context = await newRing(t);
  const { cli } = context;
  const { keys } = await cli.json(['import', identity.key, identity.certificate]);
  const server = cli.start(['relay', '--port', '0']);
  t.after(() => server.stop());
  const [relay] = await server.printed(/ws:\S+/);
  const { secret } = await cli.json([
    'pairing',
    'create',
    'release-ci',
    '--key',
    keys[0].id,
    '--relay',
    relay,
  ]);

  async function sign(input) {
    const build = await startSigning(input, relay, { secret });
    t.after(() => build.stop());
    await cli.ok(['remote', 'sign', build.joinString, '--key', keys[0].id, '--yes']);
    assert.equal((await build.finished).status, 0);
    return build.signed;
  }
  const trace = (source) =>
    traceSignature(context, {
      file: typeof source === 'string' ? source : scratchFile('file', source),
    });
  const verdicts = async (source) => (await trace(source)).signatures.map(({ verdict }) => verdict);

  async function assertAltered(bytes, cause) {
    const { signed, signatures } = await trace(bytes);
    assert.deepEqual(
      [signed, signatures[0].verdict, signatures[0].entry],
      [false, 'altered', null],
    );
    assert.match(signatures[0].explanation, cause);
  }
  return { context, identity, sign, trace, verdicts, assertAltered };
}

/** Signs with rcodesign alone: ad hoc, or with its own copy of a key. */
function signLocally(input, identity?, ...options) {
  const signed = scratchFile('signed');
  const key = identity ? ['--pem-file', identity.key, '--pem-file', identity.certificate] : [];
  rcodesign('sign', ...key, '--timestamp-url', 'none', ...options, input, signed);
  return signed;
}

function universalOf(...slices) {
  const path = scratchFile('universal');
  rcodesign('macho-universal-create', '--output', path, ...slices);
  return path;
}

const magic = (hex) => Buffer.from(hex, 'hex');
const DIRECTORY = magic('fade0c02');

test('a signed binary is traced to the approval that produced it', async (t) => {
  const { context, sign } = await setUp(t);
  const [first, second] = [await sign(machO()), await sign(universalBinary())];
  const approvals = (await context.cli.json(['audit', 'list'])).filter(
    (entry) => entry.messageSha256,
  );

  const thin = await context.cli.json(['audit', 'trace', first]);
  const universal = await context.cli.json(['audit', 'trace', second]);
  assert.deepEqual([thin.signed, universal.signed], [true, true]);
  assert.deepEqual(
    [...thin.signatures, ...universal.signatures].map(({ entry }) => entry),
    approvals,
  );
  assert.deepEqual(
    universal.signatures.map(({ part }) => part),
    ['arm64', 'x86_64'],
  );

  const { stdout } = await context.cli.ok(['audit', 'trace', '-'], { input: readFileSync(first) });
  assert.match(stdout, /^Yes, you signed this\.[^]*release-ci[^]*You, with --yes/);
  assert.equal((await context.cli.json(['inspect', second])).format, 'universal');
});

test('a signature on other code, or with other entitlements, gets a no', async (t) => {
  const { sign, trace, verdicts, assertAltered } = await setUp(t);
  const entitled = signLocally(
    machO(),
    undefined,
    '--entitlements-xml-file',
    scratchFile('e.plist', ENTITLEMENTS),
  );
  const signed = readFileSync(await sign(entitled));
  assert.deepEqual(await verdicts(signed), ['signed']);

  await assertAltered(flipped(signed, 5000), /first in page 2 of/);
  await assertAltered(flipped(signed, signed.indexOf(DIRECTORY) + 15), /code directory/);
  await assertAltered(flipped(signed, 'app-sandbox'), /entitlements/);
  await assertAltered(Buffer.concat([signed, Buffer.from('payload')]), /Bytes were added/);

  // The other binary's directory fits its own pages, so only the signed digest tells them apart.
  const other = readFileSync(signLocally(machO('x86-64'), appleIdentity()));
  const cms = signed.subarray(signed.indexOf(magic('fade0b01')));
  cms.copy(other, other.indexOf(magic('fade0b01')), 0, cms.readUInt32BE(4));
  await assertAltered(other, /code directory/);

  const codeLength = signed.indexOf(magic('fade0cc0'));
  await fc.assert(
    fc.asyncProperty(
      fc.oneof(
        fc.nat(800),
        fc.nat(signed.length - 1),
        fc.integer({ min: codeLength, max: codeLength + 3000 }),
      ),
      async (offset) => {
        const result = await trace(flipped(signed, offset)).catch((error) =>
          assert.ok(error instanceof CountersignError, error),
        );
        if (offset < codeLength) assert.ok(!result?.signed);
      },
    ),
    { seed: 6, numRuns: 300 },
  );
});

test('both code directories of a binary for an old system are checked', async (t) => {
  const { sign, verdicts, assertAltered } = await setUp(t);
  const signed = readFileSync(await sign(machO('x86-64', '--minimum-os-version', '10.9.0')));
  assert.deepEqual(await verdicts(signed), ['signed']);
  assert.notEqual(signed.indexOf(DIRECTORY), signed.lastIndexOf(DIRECTORY));
  await assertAltered(flipped(signed, signed.lastIndexOf(DIRECTORY) + 15), /code directory/);
});

test('what this ring did not approve gets a no that says why', async (t) => {
  const { context, identity, sign, trace, verdicts } = await setUp(t);
  const ours = await sign(machO());
  assert.deepEqual(await verdicts(machO()), ['unsigned']);
  assert.match((await trace(signLocally(machO()))).signatures[0].explanation, /ad hoc/);
  assert.deepEqual(await verdicts(signLocally(machO(), appleIdentity())), ['foreign']);
  const withCopyOfKey = signLocally(machO('x86-64'), identity);
  assert.deepEqual(await verdicts(withCopyOfKey), ['unrecorded']);

  const { status, stdout, stderr } = await context.cli([
    'audit',
    'trace',
    universalOf(ours, machO('x86-64')),
    '--json',
  ]);
  const { signed, signatures } = JSON.parse(stdout);
  assert.deepEqual(
    [status, signed, signatures.map(({ verdict }) => verdict)],
    [1, false, ['signed', 'unsigned']],
  );
  assert.match(stderr, /only part/);

  tamper(context, 'DELETE FROM audit WHERE sequence = 1');
  assert.deepEqual(
    [(await trace(ours)).answer, (await trace(withCopyOfKey)).answer],
    ['yes', 'unknown'],
  );
});

test('a program is checked with its bundle', async (t) => {
  const { sign, trace } = await setUp(t);
  const result = await trace(join(await sign(appBundle(1)), 'Contents/MacOS/tool0'));
  assert.equal(result.signed, true);
  assert.deepEqual(result.unchecked, []);
  assert.match(result.bundle, /Example\.app$/);
});

test('an installer package is traced, and its files are checked', async (t) => {
  const { sign, trace, verdicts, assertAltered } = await setUp(
    t,
    appleIdentity('rsa', 'developer-id-installer'),
  );
  const signed = readFileSync(await sign(installerPackage()));
  const { signatures } = await trace(signed);
  assert.deepEqual(
    signatures.map(({ part, entry }) => [part, entry.kind]),
    [
      ['RSA signature', 'installer'],
      ['CMS signature', 'installer'],
    ],
  );
  await assertAltered(flipped(signed, 'org.example.pkg'), /"PackageInfo"/);
  assert.deepEqual(await verdicts(installerPackage()), ['unsigned']);
  assert.deepEqual(await verdicts(signLocally(installerPackage(), appleIdentity())), [
    'foreign',
    'foreign',
  ]);
});

test('a disk image too large to import is traced', async (t) => {
  const { sign, verdicts, assertAltered } = await setUp(t);
  const signed = readFileSync(await sign(diskImage(20_000_000)));
  assert.deepEqual(await verdicts(signed), ['signed']);
  await assertAltered(flipped(signed, 19_000_000), /content differs/);
  await assertAltered(flipped(signed, signed.length - 20), /trailer/);
  assert.deepEqual(await verdicts(diskImage()), ['unsigned']);
});

for (const [name, identity] of [
  ['Ed25519', () => appleIdentity('ed25519')],
  ['P-384', () => makeIdentity('p384')],
]) {
  test(`code signed with ${name} is traced`, async (t) => {
    const { sign, verdicts } = await setUp(t, identity());
    assert.deepEqual(await verdicts(await sign(machO())), ['signed']);
  });
}

test('a binary dropped on the window opens the answer', needsDesktop, async (t) => {
  const { context, sign } = await setUp(t);
  const signed = await sign(machO());
  const { page, dialog, drop } = await launchUnlocked(t, context);

  await drop(signed);
  await expect(dialog).toContainText('Yes, you signed this.');
  await expect(dialog).toContainText('release-ci');
  await screen(page, 'audit-trace');
  await dialog.getByRole('button', { name: 'Done' }).click();

  await drop(scratchFile('tool', flipped(readFileSync(signed), 5000)));
  await expect(dialog.getByRole('alert')).toContainText('This is not what you signed.');
  await screen(page, 'audit-trace-altered');
});
