// Certificates, requests and revocation lists made by openssl, with exactly the extensions given.
import { spawnSync } from 'node:child_process';
import { generateKeyPairSync, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { generateKey } from '../../app/features/keys/operations/keys.ts';
import { issueX509, publishX509Crl } from '../../app/features/x509/operations/authority.ts';
import { selfSignX509 } from '../../app/features/x509/operations/identities.ts';
import { openssl } from './programs.ts';
import { scratchFile } from './project.ts';

export const CA = ['basicConstraints=critical,CA:true', 'keyUsage=critical,keyCertSign,cRLSign'];

const KEYS = {
  p256: ['ec', { namedCurve: 'P-256' }],
  rsa: ['rsa', { modulusLength: 2048 }],
  ed25519: ['ed25519'],
};

export function keyFile(type = 'p256') {
  const { privateKey } = generateKeyPairSync(...KEYS[type]);
  return scratchFile('key.pem', privateKey.export({ format: 'pem', type: 'pkcs8' }));
}

function request(subject, { key, extensions = [], sections = '' }, ...more) {
  const file = scratchFile('made.pem');
  const config = scratchFile(
    'openssl.cnf',
    `[req]\ndistinguished_name=dn\n[dn]\n[wanted]\n${extensions.join('\n')}\n${sections}`,
  );
  const section =
    extensions.length === 0 ? [] : [more.includes('-x509') ? '-extensions' : '-reqexts', 'wanted'];
  openssl(
    'req',
    '-new',
    '-utf8',
    '-config',
    config,
    '-key',
    key,
    '-subj',
    subject,
    '-out',
    file,
    ...section,
    ...more,
  );
  return { file, key };
}

export const opensslRequest = (subject, { key = keyFile(), options = [], ...rest } = {}) =>
  request(subject, { key, ...rest }, ...options);

export function opensslCertificate(
  subject,
  { key = keyFile(), issuer = undefined, days = 100, options = [], ...rest } = {},
) {
  const signer = issuer ? ['-CA', issuer.file, '-CAkey', issuer.key] : [];
  return request(subject, { key, ...rest }, '-x509', '-days', String(days), ...signer, ...options);
}

/** `revoked` are certificates, each with an optional `reason` in the spelling of openssl's database. */
export function opensslCrl(issuer, revoked, { days = 30, options = [] } = {}) {
  const rows = revoked.map(({ file, reason = 'keyCompromise' }, index) => {
    const { serialNumber } = new X509Certificate(readFileSync(file));
    return `R\t400101000000Z\t200101000000Z,${reason}\t${serialNumber}\tunknown\t/CN=${index}\n`;
  });
  const [database, number] = [scratchFile('index', rows.join('')), scratchFile('number', '10\n')];
  const config = scratchFile(
    'openssl.cnf',
    `[ca]\ndefault_ca=own\n[own]\ndatabase=${database}\ncrlnumber=${number}\ndefault_md=default\n[named]\nauthorityKeyIdentifier=keyid\n`,
  );
  const file = scratchFile('list.crl');
  openssl(
    'ca',
    '-gencrl',
    '-config',
    config,
    '-cert',
    issuer.file,
    '-keyfile',
    issuer.key,
    '-crldays',
    String(days),
    '-out',
    file,
    ...options,
  );
  return file;
}

/** What `openssl verify` says, whether or not it succeeds. */
export function opensslVerify(...args) {
  const { status, stdout, stderr } = spawnSync(
    'openssl',
    ['verify', '-no-CApath', '-no-CAstore', ...args],
    { encoding: 'utf8' },
  );
  return { valid: status === 0, output: stdout + stderr };
}

/** A new key in the ring with a self-signed certificate: a root authority, unless `terms` say otherwise. */
export async function selfSigned(context, name = 'Test Root', { type = 'p256', ...terms } = {}) {
  const key = await generateKey(context, { type, label: name });
  const file = scratchFile('certificate.pem');
  const made = await selfSignX509(context, {
    key: key.id,
    subject: `CN=${name}`,
    template: 'ca',
    out: file,
    ...terms,
  });
  return { ...made, key: key.id, file };
}

/** A root, then intermediates, then a leaf. Each is a list of extensions, or options for `opensslCertificate`. */
export function chain(...levels) {
  const made = [];
  for (const [index, level] of levels.entries()) {
    const { subject = `/O=Example/CN=Level ${index}`, ...options } = Array.isArray(level)
      ? { extensions: level }
      : level;
    made.push(opensslCertificate(subject, { issuer: made.at(-1), ...options }));
  }
  return { made, anchors: [made[0]], intermediates: made.slice(1, -1), leaf: made.at(-1) };
}

export const LEAF = ['basicConstraints=CA:false'];
export async function issue(context, ca, order) {
  const file = scratchFile('issued.pem');
  return { ...(await issueX509(context, { ca: ca.id, out: file, ...order })), file };
}

export async function crlOf(context, ca) {
  const out = scratchFile('list.crl');
  return { ...(await publishX509Crl(context, { ca: ca.id, out })), file: out };
}
