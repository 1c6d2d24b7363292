// Reads OpenSSH certificates: PROTOCOL.certkeys in its source tree.
import type { KeyObject } from 'node:crypto';
import { toBase64 } from '../../crypto/bytes.ts';
import { digest, type Hash, sha256Hex } from '../../crypto/digest.ts';
import { type SignatureAlgorithm, verifySignature } from '../../crypto/signatures.ts';
import { Damaged, LimitExceeded, Unsupported } from '../../errors.ts';
import { ByteReader } from '../byte-reader.ts';
import { toRfc3339 } from '../dates.ts';
import * as der from '../der.ts';
import type { Fact } from '../display.ts';
import type { ParsedDocument } from '../documents.ts';
import { keyFacts } from '../key-facts.ts';
import { spkiFromJwk } from './jwk.ts';
import { CERTIFICATE_SUFFIX, readKey, spkiOfBlob } from './openssh.ts';

const WHAT = 'OpenSSH certificate';
const MAX_BYTES = 64 * 1024;
/** The end of the year 9999. OpenSSH writes "forever" as the largest number that fits. */
const LAST_SECOND = 253_402_300_799n;
const ROLES: Record<number, 'user' | 'host'> = { 1: 'user', 2: 'host' };
const RSA_HASHES: Record<string, Hash> = {
  'ssh-rsa': 'sha1',
  'rsa-sha2-256': 'sha256',
  'rsa-sha2-512': 'sha512',
};
const ECDSA_HASHES: Record<string, Hash> = {
  'ecdsa-sha2-nistp256': 'sha256',
  'ecdsa-sha2-nistp384': 'sha384',
  'ecdsa-sha2-nistp521': 'sha512',
};

export interface OpenSshCertificate {
  /** Such as `ssh-ed25519-cert-v01@openssh.com`. */
  type: string;
  spki: Uint8Array;
  serial: bigint;
  role: 'user' | 'host';
  keyId: string;
  principals: string[];
  /** RFC 3339, or undefined where the period has no such end. */
  notBefore: string | undefined;
  notAfter: string | undefined;
  /** Each as `name` or `name=value`. */
  criticalOptions: string[];
  extensions: string[];
  /** The CA's public key, in SSH's encoding. */
  authority: Uint8Array;
}

/** As `ssh-keygen -l` prints it, for a public key in SSH's encoding. */
export const sshFingerprint = (blob: Uint8Array): string =>
  `SHA256:${toBase64(digest('sha256', blob)).replace(/=+$/, '')}`;

function listIn<T>(bytes: Uint8Array, read: (reader: ByteReader) => T): T[] {
  const [reader, list] = [new ByteReader(bytes, WHAT), [] as T[]];
  while (reader.remaining > 0) list.push(read(reader));
  return list;
}

function readOption(reader: ByteReader): string {
  const [name, data] = [reader.field().toString(), reader.field()];
  if (data.length === 0) return name;
  const isString = data.length >= 4 && data.readUInt32BE() === data.length - 4;
  return `${name}=${isString ? data.subarray(4).toString() : data.toString('hex')}`;
}

/** `field` is a signature in SSH's encoding. */
export function isSshSignature(
  publicKey: Uint8Array | KeyObject,
  signed: Uint8Array,
  field: Uint8Array,
): boolean {
  const reader = new ByteReader(field, WHAT);
  const [name, signature] = [reader.field().toString(), reader.field()];
  const verifies = (algorithm: SignatureAlgorithm, value: Uint8Array = signature) =>
    verifySignature(publicKey, algorithm, signed, value);

  const [rsaHash, ecdsaHash] = [RSA_HASHES[name], ECDSA_HASHES[name]];
  if (name === 'ssh-ed25519') return verifies({ scheme: 'ed25519' });
  if (rsaHash) return verifies({ scheme: 'rsa-pkcs1', hash: rsaHash });
  if (!ecdsaHash) throw new Unsupported(`This ${WHAT} is signed with an unknown algorithm.`);
  const numbers = new ByteReader(signature, WHAT);
  return verifies(
    { scheme: 'ecdsa', hash: ecdsaHash },
    der.sequence(der.integer(numbers.field()), der.integer(numbers.field())),
  );
}

const timeOf = (seconds: bigint) =>
  toRfc3339(new Date(Number(seconds < LAST_SECOND ? seconds : LAST_SECOND) * 1000));

/** Reads the part that a CA signs, which is all but the last field. */
export function readCertificateBody(reader: ByteReader): OpenSshCertificate {
  if (reader.remaining > MAX_BYTES)
    throw new LimitExceeded(`This ${WHAT} is too large; the limit is 64 KiB.`);
  const uint64 = () => reader.take(8).readBigUInt64BE();
  const type = reader.field().toString();
  if (!type.endsWith(CERTIFICATE_SUFFIX)) throw new Damaged(`This is not an ${WHAT}.`);
  reader.field();
  const spki = spkiFromJwk(readKey(reader, 'public', type.slice(0, -CERTIFICATE_SUFFIX.length)));
  const [serial, role, keyId] = [uint64(), ROLES[reader.uint32()], reader.field().toString()];
  const principals = listIn(reader.field(), (list) => list.field().toString());
  const [start, end] = [uint64(), uint64()];
  const criticalOptions = listIn(reader.field(), readOption);
  const extensions = listIn(reader.field(), readOption);
  reader.field();
  const authority = reader.field();
  if (!role) throw new Damaged(`The ${WHAT} is for neither a user nor a host.`);
  return {
    type,
    spki,
    serial,
    role,
    keyId,
    principals,
    notBefore: start === 0n ? undefined : timeOf(start),
    notAfter: end > LAST_SECOND ? undefined : timeOf(end),
    criticalOptions,
    extensions,
    authority,
  };
}

/** Checks that the CA which it names has signed it. Whether to trust that CA is for a server to say. */
export function readOpenSshCertificate(blob: Uint8Array): OpenSshCertificate {
  const reader = new ByteReader(blob, WHAT);
  const certificate = readCertificateBody(reader);
  const signed = blob.subarray(0, blob.length - reader.remaining);
  const authority = spkiOfBlob(certificate.authority);
  if (!isSshSignature(authority, signed, reader.field()) || reader.remaining > 0)
    throw new Damaged(`The ${WHAT} is damaged: the signature of its CA does not match it.`);
  return certificate;
}

/** The document's bytes are the certificate in SSH's encoding, as an agent offers it. */
export function openSshCertificateDocument(blob: Uint8Array): ParsedDocument {
  const certificate = readOpenSshCertificate(blob);
  const { spki, role, keyId, principals, notBefore, notAfter } = certificate;
  const issuer = sshFingerprint(certificate.authority);
  const time = (label: string, value: string | undefined, open: string): Fact =>
    value ? { label, value, style: 'time' } : { label, value: open };
  const listed = (values: string[]) => values.join(', ') || 'None';
  return {
    bytes: blob,
    summary: {
      format: 'ssh-certificate',
      sha256: sha256Hex(blob),
      subject: keyId || principals[0] || `SSH ${role}`,
      issuer,
      caption: `SSH ${role} certificate`,
      spkiSha256s: [sha256Hex(spki)],
      notBefore,
      notAfter,
      authority: false,
      links: { role },
    },
    facts: [
      { label: 'Key ID', value: keyId },
      { label: 'For', value: `A ${role}` },
      {
        label: 'Principals',
        value: listed(principals),
        note: principals.length > 0 ? undefined : `A peer may accept it for any ${role}.`,
      },
      time('Valid from', notBefore, 'Always'),
      time('Valid until', notAfter, 'Forever'),
      { label: 'Critical options', value: listed(certificate.criticalOptions) },
      { label: 'Extensions', value: listed(certificate.extensions) },
      { label: 'Serial number', value: String(certificate.serial) },
      { label: 'Signed by', value: issuer, style: 'code' },
      ...keyFacts(spki),
    ],
  };
}

/** The line of a `-cert.pub` file. */
export function writeOpenSshCertificate(blob: Uint8Array, comment: string): string {
  const type = new ByteReader(blob, WHAT).field().toString();
  return `${type} ${toBase64(blob)} ${comment.replace(/\s+/g, ' ')}\n`;
}
