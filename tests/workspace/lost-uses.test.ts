import assert from 'node:assert/strict';
import { createPrivateKey, createPublicKey, sign, X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { inspectFile } from '../../app/features/keys/operations/inspect.ts';
import { binItems, purgeItems } from '../../app/features/keys/operations/items.ts';
import { keyUses } from '../../app/features/keys/operations/keys.ts';
import {
  encodeCertificate,
  unsignedCertificate,
} from '../../app/features/noise/format/certificate.ts';
import { keyInfoOf } from '../../app/features/noise/format/keys.ts';
import { signedDigest } from '../../app/features/noise/format/signature.ts';
import { adoptNoiseCertificate } from '../../app/features/noise/operations/index.ts';
import { Asn1 } from '../../app/formats/asn1.ts';
import * as der from '../../app/formats/der.ts';
import { importIdentity, makeIdentity } from '../support/identities.ts';
import { looseSigner } from '../support/noise.ts';
import { openssl } from '../support/programs.ts';
import { scratchFile } from '../support/project.ts';
import { newRing } from '../support/rings.ts';

/** A ring with a key that can sign remotely. */
async function setUp(t) {
  const context = await newRing(t);
  const identity = await importIdentity(context, 'ed25519');
  const privateKey = createPrivateKey(readFileSync(identity.key));
  const key = keyInfoOf(
    'spki',
    createPublicKey(privateKey).export({ format: 'der', type: 'spki' }),
  );
  const remoteUse = async () =>
    (await keyUses(context, { key: identity.row.id })).find(({ use }) => use === 'remote-signing');
  return { context, identity, privateKey, key, remoteUse };
}

function fileOf(certificate) {
  const file = scratchFile('noise.cert');
  writeFileSync(file, encodeCertificate(certificate));
  return file;
}

test("a stranger's Noise certificate that names a key takes nothing from it, until it is adopted", async (t) => {
  const { context, key, remoteUse } = await setUp(t);
  const stranger = looseSigner('Stranger');
  const subject = { name: 'Stranger', keys: [stranger.key, key], meta: [] };
  const forged = { signingKey: key, hash: 'BLAKE2b', signature: new Uint8Array(64) };
  const file = fileOf(stranger.sign({ ...unsignedCertificate(subject), signatures: [forged] }));
  const { warnings, certificates } = await importFile(context, { file });
  assert.deepEqual([warnings, (await remoteUse()).allowed], [[], true]);

  await adoptNoiseCertificate(context, { item: certificates[0].id });
  assert.equal((await remoteUse()).allowed, false);
});

test('a key that has signed its own Noise certificate is barred from remote signing', async (t) => {
  const { context, key, privateKey, remoteUse } = await setUp(t);
  const subject = { name: 'Release', keys: [key], meta: [] };
  const signature = sign(null, signedDigest('BLAKE2b', subject, undefined), privateKey);
  const signatures = [{ signingKey: key, hash: 'BLAKE2b', signature }];
  const file = fileOf({ ...unsignedCertificate(subject), signatures });
  assert.match((await importFile(context, { file })).warnings[0], /cannot sign code remotely/);
  assert.equal((await remoteUse()).allowed, false);
});

test('a CA certificate from anyone bars its key, with a warning first, until it is deleted for good', async (t) => {
  const { context, identity, remoteUse } = await setUp(t);
  const issuer = makeIdentity('p256', { subject: '/CN=Elsewhere', ca: true });
  const file = scratchFile('intermediate.pem');
  openssl(
    ...['req', '-x509', '-key', identity.key, '-subj', '/CN=Unasked', '-out', file],
    ...['-CA', issuer.certificate, '-CAkey', issuer.key, '-addext', 'basicConstraints=CA:true'],
  );
  assert.match(
    (await inspectFile(context, { file })).warnings[0],
    /"Unasked".*cannot sign code remotely/,
  );

  const items = [(await importFile(context, { file })).certificates[0].id];
  await binItems(context, { items });
  assert.match((await remoteUse()).misfit, new RegExp(`"Unasked" \\(${items[0]}\\)`));
  await purgeItems(context, { items });
  assert.equal((await remoteUse()).allowed, true);
});

/** A certificate for the identity's key with no more than these extensions. Without any it is of version 1. */
function bareCertificate(identity, extension, issuer = undefined) {
  const [request, file] = [scratchFile('bare.csr'), scratchFile('bare.pem')];
  openssl('req', '-new', '-key', identity.key, '-subj', '/CN=Bare', '-out', request);
  openssl(
    ...['x509', '-req', '-in', request, '-out', file],
    ...(issuer ? ['-CA', issuer.certificate, '-CAkey', issuer.key] : ['-signkey', identity.key]),
    ...(extension ? ['-extfile', scratchFile('bare.cnf', extension)] : []),
  );
  return file;
}

/** Written here, since a newer OpenSSL adds extensions of its own accord. */
function withoutExtensions(file, { keepVersion }) {
  const whole = Asn1.parse(new X509Certificate(readFileSync(file)).raw, 'sample');
  const fields = whole
    .at(0)
    .children.filter(({ tag }) => tag < 0x80 || (keepVersion && tag === 0x80));
  const [, ...signature] = whole.children.map(({ encoded }) => encoded);
  const body = der.sequence(...fields.map(({ encoded }) => encoded));
  return scratchFile('bare.der', der.sequence(body, ...signature));
}

const NETSCAPE_CA = 'nsCertType=objCA';
for (const [what, make] of Object.entries({
  'a version 1 root': (it) => withoutExtensions(bareCertificate(it), { keepVersion: false }),
  'a root without extensions': (it) =>
    withoutExtensions(bareCertificate(it, NETSCAPE_CA), { keepVersion: true }),
  'keyCertSign alone': (it) => bareCertificate(it, 'keyUsage=keyCertSign'),
  'a Netscape CA type': (it) => bareCertificate(it, NETSCAPE_CA),
  'basic constraints out of order': (it) => bareCertificate(it, '2.5.29.19=DER:30060201000101ff'),
  'a key usage in pieces': (it) => bareCertificate(it, '2.5.29.15=DER:230403020204'),
})) {
  test(`${what} bars its key from remote signing, until it is deleted for good`, async (t) => {
    const { context, identity, remoteUse } = await setUp(t);
    const { warnings, certificates } = await importFile(context, { file: make(identity) });
    assert.match(warnings.join(), /cannot sign code remotely/);
    const items = [certificates[0].id];
    await binItems(context, { items });
    assert.match((await remoteUse()).misfit, /"Bare".*delete it for good/);
    await purgeItems(context, { items });
    assert.equal((await remoteUse()).allowed, true);
  });
}

test('a version 1 root cannot issue, and a version 1 certificate from a CA bars nothing', async (t) => {
  const { context, identity, remoteUse } = await setUp(t);
  const issuer = makeIdentity('p256', { subject: '/CN=Elsewhere', ca: true });
  const add = (file) =>
    importFile(context, { file: withoutExtensions(file, { keepVersion: false }) });
  await add(bareCertificate(identity, undefined, issuer));
  assert.equal((await remoteUse()).allowed, true);
  await add(bareCertificate(identity));
  const uses = await keyUses(context, { key: identity.row.id });
  assert.equal(uses.find(({ use }) => use === 'x509-issue').allowed, false);
});
