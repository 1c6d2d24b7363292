// OpenSSH keys: PROTOCOL.key in its source tree, with the public key encodings of RFC 4253, RFC 5656 and RFC 8709.
import { createCipheriv, createDecipheriv, type JsonWebKey, randomBytes } from 'node:crypto';
import { aesGcm, TAG_BYTES } from '../../crypto/aead.ts';
import {
  asBuffer,
  concat,
  equalBytes,
  fromBase64,
  toBase64,
  toHex,
  utf8,
} from '../../crypto/bytes.ts';
import { checkCost } from '../../crypto/kdf.ts';
import { loadPrivateKey } from '../../crypto/private-keys.ts';
import { loadPublicKey, unsupportedKey } from '../../crypto/public-keys.ts';
import { Damaged, parsing, Unsupported } from '../../errors.ts';
import { Asn1 } from '../asn1.ts';
import { ByteReader } from '../byte-reader.ts';
import { type FoundKey, MAX_ENTRIES } from '../contents.ts';
import { integer } from '../der.ts';
import type { Opener } from '../opener.ts';
import { readPem, writePem } from '../pem.ts';
import { keyPairFromJwk, spkiFromJwk } from './jwk.ts';

export const OPENSSH_LABEL = 'OPENSSH PRIVATE KEY';
export const RFC_4716_LABEL = 'SSH2 PUBLIC KEY';
const PUBLIC_KEY_LINE = /(?:^|\s)(?:ssh|ecdsa|sk)-[\w@.-]{1,64}[ \t]+(AAAA[A-Za-z0-9+/=]+)/g;
const WHAT = 'OpenSSH key';
const MAGIC = utf8('openssh-key-v1\0');
const BCRYPT_ROUNDS = 24;
const MAX_INTEGER_BYTES = 2049;
const CURVE_BYTES: Record<string, number> = { '256': 32, '384': 48, '521': 66 };

const encoded = (bytes: Uint8Array) => asBuffer(bytes).toString('base64url');
const toBigInt = (value = '') => BigInt(`0x0${toHex(Buffer.from(value, 'base64url'))}`);

function fromBigInt(value: bigint, bytes = 0): string {
  const hex = value.toString(16);
  return encoded(
    Buffer.from(hex.padStart(Math.max(2 * bytes, hex.length + (hex.length % 2)), '0'), 'hex'),
  );
}

function readInteger(reader: ByteReader, bytes?: number): string {
  const field = reader.field();
  if (field.length > MAX_INTEGER_BYTES)
    throw new Damaged(`The ${WHAT} holds an impossibly large number.`);
  return fromBigInt(toBigInt(encoded(field)), bytes);
}

/** Reads a key's type and numbers. The two forms of an RSA key put them in different orders. */
function readKey(reader: ByteReader, form: 'public' | 'private'): JsonWebKey {
  const type = reader.field().toString();
  if (type === 'ssh-ed25519') {
    const key = { kty: 'OKP', crv: 'Ed25519', x: encoded(reader.field()) };
    return form === 'public' ? key : { ...key, d: encoded(reader.field().subarray(0, 32)) };
  }

  if (type === 'ssh-rsa') {
    if (form === 'public') return { kty: 'RSA', e: readInteger(reader), n: readInteger(reader) };
    const [n, e, d, qi, p, q] = Array.from({ length: 6 }, () => readInteger(reader));
    const exponent = (prime?: string) =>
      parsing(WHAT, () => fromBigInt(toBigInt(d) % (toBigInt(prime) - 1n)));
    return { kty: 'RSA', n, e, d, qi, p, q, dp: exponent(p), dq: exponent(q) };
  }

  const bits = /^ecdsa-sha2-nistp(\d+)$/.exec(type)?.[1] ?? '';
  const size = CURVE_BYTES[bits];
  if (!size) throw unsupportedKey(type.slice(0, 64));
  reader.field();
  const point = reader.field();
  const key = {
    kty: 'EC',
    crv: `P-${bits}`,
    x: encoded(point.subarray(1, 1 + size)),
    y: encoded(point.subarray(1 + size)),
  };
  return form === 'public' ? key : { ...key, d: readInteger(reader, size) };
}

function cipherNamed(name: string) {
  const [, bits, mode] = /^aes(128|192|256)-(ctr|cbc|gcm@openssh\.com)$/.exec(name) ?? [];
  if (!bits || !mode) {
    throw new Unsupported(
      `This ${WHAT} is encrypted with ${name.slice(0, 64)}. Change that with: ssh-keygen -p -Z aes256-ctr -f FILE`,
    );
  }
  const isGcm = mode.startsWith('gcm');
  return {
    keyBytes: Number(bits) / 8,
    ivBytes: isGcm ? 12 : 16,
    tagBytes: isGcm ? TAG_BYTES : 0,
    decrypt(key: Uint8Array, iv: Uint8Array, ciphertext: Uint8Array) {
      if (isGcm) return aesGcm.open(key, iv, ciphertext);
      const decipher = createDecipheriv(`aes-${bits}-${mode}`, key, iv).setAutoPadding(false);
      return parsing(WHAT, () => concat(decipher.update(ciphertext), decipher.final()));
    },
  };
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
  const spki = spkiFromJwk(readKey(new ByteReader(file.field(), WHAT), 'public'));

  let section: Uint8Array = file.field();
  if (cipherName !== 'none') {
    const cipher = cipherNamed(cipherName);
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

/** The keys in a `.pub`, `authorized_keys` or RFC 4716 file, each read when its function is called. */
export function findOpenSshPublicKeys(text: string): (() => Uint8Array)[] {
  const blobs = readPem(text, RFC_4716_LABEL).map(({ bytes }) => bytes);
  for (const [, digits = ''] of text.matchAll(PUBLIC_KEY_LINE)) {
    if (blobs.push(fromBase64(digits) ?? new Uint8Array()) > MAX_ENTRIES) break;
  }
  return blobs.map((blob) => () => spkiFromJwk(readKey(new ByteReader(blob, WHAT), 'public')));
}

function uint32(value: number): Uint8Array {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function fields(...values: (string | Uint8Array)[]): Uint8Array {
  return concat(
    ...values.map((value) => Buffer.from(value)).flatMap((bytes) => [uint32(bytes.length), bytes]),
  );
}

function writeKey(
  key: JsonWebKey,
  form: 'public' | 'private',
): [type: string, ...numbers: (string | Uint8Array)[]] {
  const raw = (value = '') => Buffer.from(value, 'base64url');
  // An SSH mpint has the same bytes as the content of a DER INTEGER.
  const mpint = (value?: string) => Asn1.parse(integer(raw(value)), WHAT).content;
  const secret = (...values: Uint8Array[]) => (form === 'private' ? values : []);

  if (key.kty === 'RSA') {
    return [
      'ssh-rsa',
      ...(form === 'public' ? [key.e, key.n] : [key.n, key.e, key.d, key.qi, key.p, key.q]).map(
        mpint,
      ),
    ];
  }
  if (key.crv === 'Ed25519')
    return ['ssh-ed25519', raw(key.x), ...secret(concat(raw(key.d), raw(key.x)))];
  const curve = `nistp${key.crv?.slice(2)}`;
  return [
    `ecdsa-sha2-${curve}`,
    curve,
    concat(Uint8Array.of(4), raw(key.x), raw(key.y)),
    ...secret(mpint(key.d)),
  ];
}

export function writeOpenSshPublicKey(spki: Uint8Array, comment: string): string {
  const key = writeKey(loadPublicKey(spki).export({ format: 'jwk' }), 'public');
  return `${key[0]} ${toBase64(fields(...key))} ${comment.replace(/\s+/g, ' ')}\n`;
}

/** The empty passphrase gives an unencrypted file, as it does in ssh-keygen. */
export async function writeOpenSshPrivateKey(
  pkcs8: Uint8Array,
  comment: string,
  passphrase: string,
  opener: Opener,
): Promise<string> {
  const key = loadPrivateKey(pkcs8).export({ format: 'jwk' });
  const check = randomBytes(4);
  let section = concat(check, check, fields(...writeKey(key, 'private'), comment));
  const block = passphrase === '' ? 8 : 16;
  section = concat(
    section,
    Uint8Array.from(
      { length: (block - (section.length % block)) % block },
      (_, index) => index + 1,
    ),
  );

  let protection = fields('none', 'none', '');
  if (passphrase !== '') {
    const salt = randomBytes(16);
    const derived = await opener.derive({
      kdf: 'bcrypt',
      password: utf8(passphrase),
      salt,
      rounds: BCRYPT_ROUNDS,
      length: 48,
    });
    section = createCipheriv('aes-256-ctr', derived.subarray(0, 32), derived.subarray(32)).update(
      section,
    );
    protection = fields('aes256-ctr', 'bcrypt', concat(fields(salt), uint32(BCRYPT_ROUNDS)));
  }
  return writePem(
    OPENSSH_LABEL,
    concat(MAGIC, protection, uint32(1), fields(fields(...writeKey(key, 'public')), section)),
    70,
  );
}
