import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { exportItem } from '../../app/features/keys/operations/export.ts';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { inspectFile } from '../../app/features/keys/operations/inspect.ts';
import { editItem, listItems } from '../../app/features/keys/operations/items.ts';
import { markCompromised, markUnexportable } from '../../app/features/keys/operations/keys.ts';
import {
  decodeCertificate,
  encodeCertificate,
} from '../../app/features/noise/format/certificate.ts';
import { armoured } from '../../app/features/noise/format/file.ts';
import * as noise from '../../app/features/noise/operations/index.ts';
import {
  certificateFile,
  KEY_FILE,
  noiseFixture,
  noisePath,
  ringWithIdentity,
  signedBy,
  vector,
} from '../support/noise.ts';
import { scratchFile } from '../support/project.ts';
import { newRing, PASSPHRASE } from '../support/rings.ts';

const importKeys = (context) =>
  importFile(context, { file: noisePath(KEY_FILE), passphrase: vector(KEY_FILE).passphrase });
const verify = (context, source) => noise.verifyNoiseCertificate(context, { source });

test('a key file becomes an identity with the certificate that noise-keytool wrote, in either order', async (t) => {
  const context = await newRing(t);
  const {
    certificates: [{ id }],
  } = await importFile(context, { file: noisePath('cert-unsigned.cert') });
  assert.equal((await noise.describeNoiseSubject(context, { source: { item: id } })).isOwn, false);
  const { keys, certificates } = await importKeys(context);
  assert.equal(certificates[0].id, id);
  for (const item of [...keys.map((key) => key.id), 'Alma Reyes'])
    assert.deepEqual(
      readFileSync(await certificateFile(context, item)),
      noiseFixture('cert-unsigned.cert'),
    );

  await importFile(context, { file: noisePath('cert-self-signed.cert') });
  assert.deepEqual(
    readFileSync(await certificateFile(context, 'Alma Reyes')),
    noiseFixture('cert-self-signed.cert'),
  );
  await signedBy({ ...context, key: keys[0].id }, noisePath('cert-meta.cert'));
});

test('keys that came in another format sign and count once their certificate is adopted', async (t) => {
  const [source, context] = [await ringWithIdentity(t, 'Signer'), await newRing(t)];
  const out = scratchFile('key.pem');
  await exportItem(source, {
    item: source.key,
    format: 'pkcs8',
    out,
    ringPassphrase: PASSPHRASE,
    passphrase: '',
  });
  const {
    certificates: [{ id: item }],
  } = await importFile(context, { file: source.file });
  await assert.rejects(noise.adoptNoiseCertificate(context, { item }), /none of the keys/);
  await importFile(context, { file: out });
  const sign = () => signedBy({ ...context, key: item }, noisePath('cert-meta.cert'));
  await assert.rejects(sign(), /not a key of one of your Noise identities/);
  const signed = { file: await signedBy(source, noisePath('cert-unsigned.cert')) };
  assert.equal((await verify(context, signed)).trusted, false);
  await noise.adoptNoiseCertificate(context, { item });
  assert.equal((await verify(context, signed)).trusted, true);
  await sign();
});

test('an exported key file has strong defaults, and is refused for a non-exportable key', async (t) => {
  const context = await ringWithIdentity(t, 'Subject', { meta: ['Nick=s'] });
  const write = (out, options = {}) =>
    exportItem(context, {
      item: 'Subject',
      format: 'noise-key',
      out,
      options,
      ringPassphrase: PASSPHRASE,
      passphrase: 'new',
    });
  const file = scratchFile('subject.key');
  await write(file);
  const { protection, identities } = await noise.showNoiseFile(context, {
    file,
    passphrase: 'new',
  });
  assert.deepEqual(protection, { algorithm: 'ChaChaPoly_BLAKE2b_PBKDF2', iterations: 210_000 });
  assert.deepEqual(
    identities,
    (await noise.showNoiseFile(context, { file: context.file })).identities,
  );

  await assert.rejects(write(scratchFile('weak.key'), { rounds: '10' }), { field: 'rounds' });
  await markUnexportable(context, { key: 'Subject (448)' });
  await assert.rejects(write(scratchFile('again.key')), /non-exportable/);
});

test('a certificate whose meta holds an SSH key is still a Noise certificate', async (t) => {
  const ssh = 'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEB';
  const context = await ringWithIdentity(t, 'Subject', { meta: [`SSH=key ${ssh} end`] });
  assert.equal((await inspectFile(context, { file: context.file })).format, 'noise-cert');
});

test('only accepted signatures are merged, and the identity keeps its id and notes', async (t) => {
  const [first, second, subject] = [
    await ringWithIdentity(t, 'First'),
    await ringWithIdentity(t, 'Second'),
    await ringWithIdentity(t, 'Subject'),
  ];
  const listed = async () => (await listItems(subject, {})).certificates;
  await editItem(subject, { item: (await listed())[0].id, notes: 'Laptop' });
  const file = await signedBy(
    second,
    await signedBy(first, subject.file, { nonce: false, until: '2040-01-01' }),
    { meta: ['Mark=7'] },
  );

  const { signatures } = await noise.reviewNoiseSignatures(subject, { file });
  assert.deepEqual(
    signatures.map(({ watermarks }) => watermarks.map(({ kind }) => kind)),
    [[], ['nonce', 'meta']],
  );
  const accept = [signatures[0].id];
  assert.equal((await noise.mergeNoiseSignatures(subject, { file, accept })).added, 1);
  assert.equal((await noise.mergeNoiseSignatures(subject, { file, accept })).added, 0);
  assert.equal((await noise.reviewNoiseSignatures(subject, { file })).alreadyPresent, 1);
  assert.deepEqual(
    (await listed()).map(({ notes, notAfter }) => [notes, notAfter]),
    [['Laptop', '2040-01-01T23:59:59.000Z']],
  );
  assert.deepEqual(
    (await verify(subject, { item: subject.key })).signatures.map(({ signer }) => signer.name),
    ['First'],
  );

  await noise.removeNoiseSignatures(subject, {
    item: subject.key,
    signatures: [first.keys[2].fingerprint],
  });
  assert.deepEqual(
    readFileSync(await certificateFile(subject, subject.key)),
    readFileSync(subject.file),
  );
  assert.deepEqual(
    (await listed()).map(({ notAfter }) => notAfter),
    [undefined],
  );
});

test('a signature that does not verify, or is on a changed subject, is not merged', async (t) => {
  const context = await newRing(t);
  await assert.rejects(
    noise.reviewNoiseSignatures(context, { file: noisePath('bad-tampered-name.cert') }),
    /no certificate with exactly this subject/,
  );
  await importFile(context, { file: noisePath('cert-signed-sha256.cert') });
  const file = noisePath('bad-tampered-signature.cert');
  const {
    signatures: [{ id }],
  } = await noise.reviewNoiseSignatures(context, { file });
  await assert.rejects(
    noise.mergeNoiseSignatures(context, { file, accept: [id] }),
    /does not verify/,
  );
});

test("what a sender adds outside the signatures stays out of the owner's certificate", async (t) => {
  const [signer, subject] = [
    await ringWithIdentity(t, 'Signer'),
    await ringWithIdentity(t, 'Subject'),
  ];
  const signed = readFileSync(await signedBy(signer, subject.file));
  const unknown = [{ number: 16, wireType: 2, payload: Buffer.from('mark') }];
  const file = scratchFile(
    'marked.cert',
    encodeCertificate({ ...decodeCertificate(signed), unknown }),
  );
  await noise.mergeNoiseSignatures(subject, { file, accept: [signer.keys[2].fingerprint] });
  assert.deepEqual(readFileSync(await certificateFile(subject, subject.key)), signed);
});

test("a chain built from the ring is the reference's, and is trusted through an introducer", async (t) => {
  const context = await newRing(t);
  const {
    certificates: [leaf],
  } = await importFile(context, { file: noisePath('chain.chain') });
  const out = scratchFile('built.chain');
  await noise.shareNoiseCertificate(context, { source: { item: leaf.id }, chain: true, out });
  assert.deepEqual(readFileSync(out), noiseFixture('chain.chain'));

  const isTrusted = async () => (await verify(context, { item: leaf.id })).trusted;
  const signer = { item: 'Harbour Root' };
  await noise.trustNoiseSigner(context, { signer });
  assert.equal(await isTrusted(), false);
  await assert.rejects(
    noise.trustNoiseSigner(context, { signer, introducer: true, fingerprint: '00'.repeat(16) }),
    /matches no key/,
  );
  const { fingerprint } = await noise.trustNoiseSigner(context, {
    signer,
    introducer: true,
    roles: ['demo-chat-user'],
  });
  assert.equal(await isTrusted(), true);
  await noise.distrustNoiseSigner(context, { signer: fingerprint });
  assert.equal(await isTrusted(), false);
});

test("the owner's own signature counts until its key is marked as compromised", async (t) => {
  const signer = await ringWithIdentity(t, 'Signer');
  const file = await signedBy(signer, noisePath('cert-unsigned.cert'));
  assert.equal((await verify(signer, { file })).trusted, true);
  await markCompromised(signer, { key: signer.key });
  assert.equal((await verify(signer, { file })).trusted, false);
});

test('a key file in text keeps its form through a new passphrase, and other text is never lost', async (t) => {
  const context = await newRing(t);
  const bytes = noiseFixture('key-empty-passphrase.key');
  const armour = armoured({ kind: 'private-key', bytes });
  async function changed(text) {
    const file = scratchFile('identity.txt', text);
    await noise.changeNoisePassphrase(context, { file, newPassphrase: 'new', rounds: 20_000 });
    await noise.showNoiseFile(context, { file, passphrase: 'new' });
    return readFileSync(file, 'utf8');
  }
  assert.match(await changed(armour), /^-----BEGIN NOISE PRIVATE KEY/);
  assert.match(await changed(bytes.toString('base64')), /^UAFa[\w+/=]+\n$/);
  await assert.rejects(changed(`The server's key\n${armour}`), /would be lost/);
});
