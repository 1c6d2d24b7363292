// Noise identities and certificates for tests.
import { generateKeyPairSync, sign } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { exportItem } from '../../app/features/keys/operations/export.ts';
import { unsignedCertificate } from '../../app/features/noise/format/certificate.ts';
import { signedDigest } from '../../app/features/noise/format/signature.ts';
import {
  createNoiseIdentity,
  signNoiseCertificates,
} from '../../app/features/noise/operations/index.ts';
import { fixtureJson, fixturePath, scratchFile } from './project.ts';
import { newRing } from './rings.ts';

export const noisePath = (name) => fixturePath('noise', name);
export const noiseFixture = (name) => readFileSync(noisePath(name));
export const VECTORS = fixtureJson('noise', 'manifest.json').files;
export const vector = (name) => VECTORS.find(({ file }) => file === name);

/** A time at which the manifest's windows hold. */
export const IN_2030 = Date.parse('2030-01-01T00:00:00Z');

/** The subject, and keys, of `cert-unsigned.cert`. */
export const KEY_FILE = 'key-chachapoly-blake2b.key';

/** A signer outside any ring, who signs whatever terms a test gives. */
export function looseSigner(name, role?) {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const key = {
    algorithm: 'Ed25519',
    key: publicKey.export({ format: 'der', type: 'spki' }).subarray(-32),
  };
  const subject = { name, role, keys: [key], meta: [] };
  return {
    key,
    publicKey,
    certificate: unsignedCertificate(subject),
    sign(certificate, terms = {}, hash = 'BLAKE2b') {
      const whole = { validFrom: '2020-01-01T00:00:00Z', meta: [], ...terms };
      const signature = sign(null, signedDigest(hash, certificate.subject, whole), privateKey);
      const block = { name, signingKey: key, hash, terms: whole, signature };
      return { ...certificate, signatures: [...certificate.signatures, block] };
    },
  };
}

export async function certificateFile(context, item) {
  const out = scratchFile('identity.cert');
  await exportItem(context, { item, format: 'noise-cert', out });
  return out;
}

/** A new ring with one identity, whose `id` is `key` and whose certificate is in `file`. */
export async function ringWithIdentity(t, name, more = {}) {
  const context = await newRing(t);
  const { id, keys } = await createNoiseIdentity(context, { name, ...more });
  return Object.assign(context, { key: id, keys, file: await certificateFile(context, id) });
}

/** Has `signer` sign the certificate in `file`, and gives the path of the result. */
export async function signedBy(signer, file, { fingerprint = undefined, ...terms } = {}) {
  const out = scratchFile('signed.cert');
  const certificates = [{ source: { file }, fingerprint, out }];
  await signNoiseCertificates(signer, { key: signer.key, certificates, ...terms });
  return out;
}
