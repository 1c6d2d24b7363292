// Reads OpenSSH keys: PROTOCOL.key in its source tree, with the public key encodings of RFC 4253, RFC 5656 and RFC 8709.
import type { JsonWebKey } from 'node:crypto';
import {
  asBuffer,
  concat,
  equalBytes,
  fromBase64,
  fromBigInt,
  toBigInt,
  utf8,
} from '../../crypto/bytes.ts';
import { checkCost } from '../../crypto/kdf.ts';
import { unsupportedKey } from '../../crypto/public-keys.ts';
import { Damaged, parsing, Unsupported } from '../../errors.ts';
import { ByteReader } from '../byte-reader.ts';
import { type FoundKey, MAX_ENTRIES } from '../contents.ts';
import type { Opener } from '../opener.ts';
import { blocksLabelled, type ScannedBlock } from '../pem.ts';
import { keyPairFromJwk, spkiFromJwk } from './jwk.ts';

export const OPENSSH_LABEL = 'OPENSSH PRIVATE KEY';
export const RFC_4716_LABEL = 'SSH2 PUBLIC KEY';
export const CERTIFICATE_SUFFIX = '-cert-v01@openssh.com';
const PUBLIC_KEY_LINE = /(?<![\w-])(?:ssh|ecdsa|sk)-[\w@.-]{1,64}[ \t]+(AAAA[A-Za-z0-9+/=]+)/g;
const WHAT = 'OpenSSH key';
export const MAGIC = utf8('openssh-key-v1\0');
const MAX_INTEGER_BYTES = 2049;
const OTHER_TYPES: Record<string, string> = { 'ssh-dss': 'DSA', 'ssh-ed448': 'Ed448' };
const CURVE_BYTES: Record<string, number> = { '256': 32, '384': 48, '521': 66 };

const encoded = (bytes: Uint8Array) => asBuffer(bytes).toString('base64url');
const encodedInteger = (value: bigint, length?: number) => encoded(fromBigInt(value, length));

export function readInteger(reader: ByteReader): bigint {
  const field = reader.field();
  if (field.length > MAX_INTEGER_BYTES)
    throw new Damaged(`The ${WHAT} holds an impossibly large number.`);
  return toBigInt(field);
}

export function rsaJwk(numbers: Record<string, bigint>): JsonWebKey {
  const fields = Object.entries(numbers).map(([name, value]) => [name, encodedInteger(value)]);
  return { kty: 'RSA', ...Object.fromEntries(fields) };
}

/** The private members of an RSA JWK, of which SSH's formats leave two to be worked out. */
export function withFactors({ d, p, q, qi }: Record<'d' | 'p' | 'q' | 'qi', bigint>): JsonWebKey {
  return parsing('RSA key', () => rsaJwk({ d, p, q, qi, dp: d % (p - 1n), dq: d % (q - 1n) }));
}

/** Reads a key's type and numbers. The two forms of an RSA key put them in different orders. */
export function readKey(
  reader: ByteReader,
  form: 'public' | 'private',
  type = reader.field().toString(),
): JsonWebKey {
  if (type === 'ssh-ed25519') {
    const key = { kty: 'OKP', crv: 'Ed25519', x: encoded(reader.field()) };
    return form === 'public' ? key : { ...key, d: encoded(reader.field().subarray(0, 32)) };
  }

  if (type === 'ssh-rsa') {
    const next = () => readInteger(reader);
    if (form === 'public') return rsaJwk({ e: next(), n: next() });
    const [n, e, d, qi, p, q] = [next(), next(), next(), next(), next(), next()];
    return { ...rsaJwk({ n, e }), ...withFactors({ d, p, q, qi }) };
  }

  const bits = /^ecdsa-sha2-nistp(\d+)$/.exec(type)?.[1] ?? '';
  const size = CURVE_BYTES[bits];
  if (type.startsWith('sk-'))
    throw new Unsupported('It belongs to a FIDO security key, which only OpenSSH can use.');
  if (!size) throw unsupportedKey(OTHER_TYPES[type] ?? type.slice(0, 64));
  reader.field();
  const point = reader.field();
  const key = {
    kty: 'EC',
    crv: `P-${bits}`,
    x: encoded(point.subarray(1, 1 + size)),
    y: encoded(point.subarray(1 + size)),
  };
  return form === 'public' ? key : { ...key, d: encodedInteger(readInteger(reader), size) };
}

/** Of a public key or a certificate in SSH's encoding. */
export function publicJwkOf(blob: Uint8Array): JsonWebKey {
  const reader = new ByteReader(blob, WHAT);
  const type = reader.field().toString();
  if (type.endsWith(CERTIFICATE_SUFFIX)) reader.field();
  return readKey(reader, 'public', type.replace(CERTIFICATE_SUFFIX, ''));
}

/** Of a public key in SSH's encoding. */
export function spkiOfBlob(blob: Uint8Array): Uint8Array {
  return spkiFromJwk(readKey(new ByteReader(blob, WHAT), 'public'));
}

export function isCertificateBlob(blob: Uint8Array): boolean {
  return new ByteReader(blob, WHAT).field().toString().endsWith(CERTIFICATE_SUFFIX);
}

/** The private section starts with one random number twice over, which shows that it decrypted. */
const checksOut = (section: Uint8Array) =>
  equalBytes(section.subarray(0, 4), section.subarray(4, 8));

export async function readOpenSshPrivateKey(bytes: Uint8Array, opener: Opener): Promise<FoundKey> {
  const file = new ByteReader(bytes, WHAT);
  if (!equalBytes(file.take(MAGIC.length), MAGIC))
    throw new Damaged(`The ${WHAT} does not start as one should.`);
  const [cipherName, kdfName] = [file.field().toString(), file.field().toString()];
  const kdfOptions = new ByteReader(file.field(), WHAT);
  if (file.uint32() !== 1)
    throw new Unsupported(`This ${WHAT} file does not hold exactly one key.`);
  const spki = spkiOfBlob(file.field());

  let section: Uint8Array = file.field();
  if (cipherName !== 'none') {
    const cipher = await (await import('./openssh-ciphers.ts')).cipherNamed(cipherName);
    if (kdfName !== 'bcrypt')
      throw new Unsupported(`This ${WHAT} uses a key derivation other than bcrypt.`);
    const [salt, rounds] = [kdfOptions.field(), kdfOptions.uint32()];
    const ciphertext = concat(section, file.take(cipher.tagBytes));
    const derivation = {
      kdf: 'bcrypt',
      salt,
      rounds,
      length: cipher.keyBytes + cipher.ivBytes,
    } as const;
    checkCost({ ...derivation, password: salt });

    section = await opener.withPassphrase(WHAT, async (passphrase) => {
      if (passphrase === '') return undefined;
      const derived = await opener.derive({ ...derivation, password: utf8(passphrase) });
      const plaintext = cipher.decrypt(
        derived.subarray(0, cipher.keyBytes),
        derived.subarray(cipher.keyBytes),
        ciphertext,
      );
      return plaintext && checksOut(plaintext) ? plaintext : undefined;
    });
  }

  const reader = new ByteReader(section, WHAT);
  reader.take(8);
  const pair = keyPairFromJwk(readKey(reader, 'private'));
  if (!equalBytes(pair.spki, spki))
    throw new Damaged(`The ${WHAT} is damaged: its public and private parts differ.`);
  return { ...pair, label: reader.field().toString() };
}

/** The keys and certificates in a `.pub`, `authorized_keys` or RFC 4716 file. `blocks` are those of `text`. */
export function findOpenSshPublicKeys(text: string, blocks: ScannedBlock[]): Uint8Array[] {
  const blobs = blocksLabelled(blocks, RFC_4716_LABEL).map(({ bytes }) => bytes);
  for (const [, digits = ''] of text.matchAll(PUBLIC_KEY_LINE)) {
    if (blobs.push(fromBase64(digits) ?? new Uint8Array()) > MAX_ENTRIES) break;
  }
  return blobs;
}
