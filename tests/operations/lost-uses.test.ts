import assert from 'node:assert/strict';
import { createPrivateKey, createPublicKey, sign } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { encodeCertificate, unsignedCertificate } from '../../app/formats/noise/certificate.ts';
import { keyInfoOf } from '../../app/formats/noise/keys.ts';
import { signedDigest } from '../../app/formats/noise/signature.ts';
import { importFile } from '../../app/operations/importing.ts';
import { inspectFile } from '../../app/operations/inspecting.ts';
import { binItems, purgeItems } from '../../app/operations/items.ts';
import { keyUses } from '../../app/operations/keys.ts';
import { adoptNoiseCertificate } from '../../app/operations/noise/index.ts';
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
