// What `countersign sign` writes for Windows, as other people's tools see it.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import {
  appendFileSync,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { traceSignature } from '../../../app/features/audit/operations/verify.ts';
import { createPairing } from '../../../app/features/signing/operations/pairings.ts';
import { buildMachine, keyHolder, serve } from '../../support/builds.ts';
import { openssl, tool } from '../../support/programs.ts';
import {
  fixturePath,
  needsOutside,
  outsidePath,
  scratchFile,
  scratchFolder,
} from '../../support/project.ts';
import { ownRelay } from '../../support/relay.ts';
import { auditOf } from '../../support/rings.ts';
import { startTimestampServer } from '../../support/timestamps.ts';
import { certify, ringAndToken } from '../../support/tokens.ts';
import { copyOf, SAMPLES, SCRIPTS, verified, windowsIdentity } from '../../support/windows.ts';

const { COUNTERSIGN_TEST_JSIGN: JSIGN, COUNTERSIGN_TEST_GO_PROGRAM: GO_PROGRAM } = process.env;
const RSA = windowsIdentity('rsa');

async function setUp(t, identity = RSA) {
  const [relay, stamps] = [await ownRelay(t), await startTimestampServer(t)];
  const holder = await keyHolder(t, relay.url, [identity]);
  await serve(t, holder.cli);
  return withSigning(holder, holder.token, stamps, identity.root);
}

function withSigning(holder, token, stamps, root) {
  const begin = buildMachine(token, stamps.url, { COUNTERSIGN_RCODESIGN: '/nowhere' });
  async function sign(...args) {
    const { status, stderr, stdout } = await begin(...args).finished;
    assert.equal(status, 0, stderr);
    return stdout;
  }
  const trace = (file, content?) => traceSignature(holder, { file, content });
  return {
    holder,
    begin,
    sign,
    trace,
    verify: (file, ...more) => verified(file, root, stamps.root, ...more),
  };
}

function installerOf(payload) {
  const [out, file] = [scratchFile('example.msi'), scratchFile('payload', payload)];
  const defined = ['-D', 'Version=1.2.3', '-D', 'Payload=payload'];
  tool('wixl', [...defined, '-o', out, fixturePath('windows/example.wxs')], { cwd: dirname(file) });
  return out;
}

const oneOfEach = () => [
  copyOf(SAMPLES.x86),
  copyOf(SAMPLES.msi),
  scratchFile('a.ps1', SCRIPTS['marked.ps1']),
];

/** Every stream and table of an MSI but its signature, as msitools reads them. */
function contentsOf(msi) {
  const folder = scratchFolder();
  tool('msidump', ['--tables', '--streams', '--directory', folder, msi], { cwd: folder });
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !/Signature/.test(entry.name))
    .map(({ name, path, parentPath = path }) => [
      name,
      readFileSync(join(parentPath, name), 'latin1'),
    ])
    .map(([name, text]) => [
      name,
      name === '_Streams.idt' ? text.replace(/.*DigitalSignature.*\r?\n/g, '') : text,
    ])
    .sort();
}

test('real programs, installers and scripts are one release, and osslsigncode verifies each', async (t) => {
  const { holder, sign, verify, trace } = await setUp(t);
  const overlaid = copyOf(SAMPLES.x64, 'overlaid.sys');
  appendFileSync(overlaid, randomBytes(1001));
  const { msi, ...programs } = SAMPLES;
  const executables = [...Object.values(programs), GO_PROGRAM]
    .map((it) => copyOf(it))
    .concat(overlaid);
  // The larger needs more sectors for its table than the header can list.
  const payload = randomBytes(8_000_000);
  const installers = [copyOf(msi, 'told-by-content'), installerOf(payload)];
  const before = installers.map(contentsOf);
  const scripts = Object.entries(SCRIPTS).map(([name, bytes]) => scratchFile(name, bytes));
  const all = [...executables, ...installers, ...scripts];

  await sign(...all, '--description', 'Exämple', '--url', 'https://example.org/ä');
  assert.equal(auditOf(holder).filter(({ action }) => action === 'release').length, 1);
  for (const file of all) {
    const report = verify(file);
    assert.match(report, /Number of verified signatures: 1\b/);
    assert.match(report, /Text description: Exämple\n/);
    assert.match(report, /URL description: https:\/\/example\.org\/%C3%A4\n/);
    assert.equal((await trace(file)).answer, 'yes', file);
    assert.deepEqual(readdirSync(dirname(file)).length, 1);
  }
  for (const file of executables) tool('sbverify', ['--cert', RSA.root, file]);
  assert.deepEqual(installers.map(contentsOf), before);
  const unpacked = scratchFolder();
  const [path] = tool('msiextract', ['--directory', unpacked, installers[1]]).split('\n');
  assert.ok(readFileSync(join(unpacked, path)).equals(payload));
});

test("another maker's MSI is signed and stays whole", needsOutside, async (t) => {
  const { sign, verify } = await setUp(t);
  const file = copyOf(outsidePath('containers/dummy.msi'));
  const before = contentsOf(file);
  await sign(file);
  verify(file);
  assert.deepEqual(contentsOf(file), before);
});

for (const type of ['p256', 'p384']) {
  test(`a ${type} key signs each format, with SHA-256`, async (t) => {
    const { sign, verify } = await setUp(t, windowsIdentity(type));
    const files = oneOfEach();
    await sign(...files);
    for (const file of files) assert.match(verify(file), /Message digest algorithm *: SHA256/);
    tool('sbverify', ['--cert', RSA.root, files[0]]);
  });
}

for (const type of ['rsa2048', 'p384']) {
  test(`a ${type} key on a token signs each format`, async (t) => {
    const [relay, stamps, holder] = [
      await ownRelay(t),
      await startTimestampServer(t),
      await ringAndToken(t),
    ];
    const key = await holder.generate(type);
    const { root } = await certify(holder, key);
    const { token } = await createPairing(holder, { name: 'ci', key: key.id, relay: relay.url });
    await serve(t, holder.cli);
    const { sign, verify } = withSigning(holder, token, stamps, root);
    const files = oneOfEach();
    await sign(...files);
    files.forEach((file) => verify(file));
  });
}

const OTHER = windowsIdentity('rsa', 'Somebody else');
const OTHER_SIGNERS = {
  osslsigncode(file, ...more) {
    const out = scratchFile('signed');
    tool('osslsigncode', [
      'sign',
      '-certs',
      OTHER.certificate,
      '-key',
      OTHER.key,
      ...more,
      '-in',
      file,
      '-out',
      out,
    ]);
    copyFileSync(out, file);
  },
  jsign: (...files) =>
    tool('java', [
      '-jar',
      JSIGN,
      '--keyfile',
      OTHER.key,
      '--certfile',
      OTHER.certificate,
      ...files,
    ]),
};

test("others' signatures trace as theirs, and ours replace them or go beside them", async (t) => {
  const { sign, verify, trace } = await setUp(t);
  const [first, second, extended] = [oneOfEach(), oneOfEach(), copyOf(SAMPLES.msi)];
  first.forEach((file) => OTHER_SIGNERS.osslsigncode(file));
  OTHER_SIGNERS.osslsigncode(extended, '-add-msi-dse');
  OTHER_SIGNERS.jsign(...second);
  const files = [...first, ...second, extended];
  const verdictsOf = async (file) => (await trace(file)).signatures.map(({ verdict }) => verdict);
  for (const file of files) assert.deepEqual(await verdictsOf(file), ['foreign'], file);

  await sign(...files, '--append');
  for (const file of files) {
    assert.deepEqual(await verdictsOf(file), ['foreign', 'signed'], file);
    assert.match(verify(file), /Number of verified signatures: 2\b/);
  }
  await sign(...files);
  for (const file of files) {
    assert.deepEqual(await verdictsOf(file), ['signed'], file);
    assert.doesNotMatch(verify(file), /Somebody else/);
  }
});

test('one changed byte traces as altered, and osslsigncode agrees', async (t) => {
  const { sign, begin, verify, trace } = await setUp(t);
  const files = oneOfEach();
  for (const file of files) assert.equal((await trace(file)).signatures[0].verdict, 'unsigned');
  await sign(...files);
  for (const [file, text] of [
    [files[0], 'keytar'],
    [files[1], 'Example Ltd'],
    [files[2], 'exit'],
  ]) {
    const bytes = readFileSync(file);
    bytes[bytes.indexOf(text)] ^= 1;
    writeFileSync(file, bytes);
    assert.equal((await trace(file)).signatures[0].verdict, 'altered', file);
    assert.throws(() => verify(file));
  }
  assert.match((await begin(files[0], '--append').finished).stderr, /no longer holds/);
});

test('other files get detached signatures in the same release, which openssl verifies', async (t) => {
  const { sign, begin, verify, trace } = await setUp(t);
  const [sums, program] = [scratchFile('SHA256SUMS', 'abc  file\r\n'), copyOf(SAMPLES.x86)];
  const check = (signature, content) =>
    openssl(
      ...['cms', '-verify', '-binary', '-inform', 'DER', '-in', signature, '-content', content],
      ...['-CAfile', RSA.root, '-purpose', 'any', '-out', scratchFile('out')],
    );
  assert.match((await begin(sums).finished).stderr, /add --detached/);
  const { files } = JSON.parse(await sign(sums, program, '--detached', '--json'));
  assert.deepEqual(
    files.map(({ signature }) => signature),
    [`${sums}.p7s`, undefined],
  );
  assert.equal(readFileSync(sums, 'utf8'), 'abc  file\r\n');
  check(`${sums}.p7s`, sums);
  assert.match(openssl('asn1parse', '-inform', 'DER', '-in', `${sums}.p7s`), /timeStampToken/);
  verify(program);
  assert.equal((await trace(`${sums}.p7s`, sums)).answer, 'yes');

  await sign(program, '--signature', `${sums}.p7s`);
  check(`${sums}.p7s`, program);
  assert.match((await begin(sums, `${sums}.p7s`, '--detached').finished).stderr, /would replace/);
});

test('a file that is cut short is named, and nothing of its release is changed', async (t) => {
  const { begin } = await setUp(t);
  for (const path of [SAMPLES.x64, SAMPLES.msi]) {
    const bytes = readFileSync(path).subarray(0, 6000);
    const [short, sound, other] = [
      scratchFile('short', bytes),
      copyOf(SAMPLES.x86),
      scratchFile('a', 'a'),
    ];
    const { status, stderr } = await begin(sound, other, short, '--detached').finished;
    assert.equal(status, 1);
    assert.match(stderr, /short: .* cut short/);
    assert.ok(
      readFileSync(short).equals(bytes) && readFileSync(sound).equals(readFileSync(SAMPLES.x86)),
    );
    assert.ok(!existsSync(`${other}.p7s`));
  }
});
