// Keys and certificates made by openssl.
import { X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { writePem } from '../../app/formats/pem.ts';
import { openssl } from './programs.ts';
import { scratchFolder } from './project.ts';

const ALGORITHMS = {
  rsa: ['-newkey', 'rsa:2048'],
  p256: ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256'],
  p384: ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-384', '-sha384'],
  p521: ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-521', '-sha512'],
  ed25519: ['-newkey', 'ed25519'],
};

/** Paths of a new key, its certificate, and one file with both. It is self-signed unless it has an `issuer`. */
export function makeIdentity(
  type = 'rsa',
  { subject = `/CN=Test ${type}/O=Example Ltd`, ca = false, issuer = undefined, extra = [] } = {},
) {
  const folder = scratchFolder();
  const [key, certificate, bundle] = ['key.pem', 'certificate.pem', 'identity.pem'].map((name) =>
    join(folder, name),
  );
  openssl(
    ...[
      'req',
      '-x509',
      '-noenc',
      '-utf8',
      '-days',
      '365',
      ...ALGORITHMS[type],
      '-subj',
      subject,
      '-keyout',
      key,
      '-out',
      certificate,
    ],
    ...['-addext', `basicConstraints=critical,CA:${ca}`],
    ...(issuer ? ['-CA', issuer.certificate, '-CAkey', issuer.key] : []),
    ...extra,
  );
  writeFileSync(bundle, readFileSync(key) + readFileSync(certificate));
  return { key, certificate, bundle };
}

/** Makes an identity and imports it. `row` is its key as lists show it. */
export async function importIdentity(context, type?, options?) {
  const identity = makeIdentity(type, options);
  const { keys, certificates } = await importFile(context, { file: identity.bundle });
  return { ...identity, row: keys[0], certificateRow: certificates[0] };
}

/** PEM of certificates that differ in the end of their signatures, which importing does not check. */
export function manyCertificates(count) {
  const { raw } = new X509Certificate(readFileSync(makeIdentity('p256').certificate));
  return Array.from({ length: count }, (_, index) => {
    raw.writeUInt32BE(index, raw.length - 4);
    return writePem('CERTIFICATE', raw);
  }).join('');
}
