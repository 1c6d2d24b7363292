// EncryptedPrivateKey: private keys under a passphrase.
import { randomBytes } from 'node:crypto';
import { aesGcm, chaCha20Poly1305, TAG_BYTES } from '../../../crypto/aead.ts';
import { concat, utf8 } from '../../../crypto/bytes.ts';
import { type KeyPair, keyPairFromPkcs8 } from '../../../crypto/private-keys.ts';
import { wrapRawKey } from '../../../crypto/raw-keys.ts';
import { Damaged, LimitExceeded, Unsupported } from '../../../errors.ts';
import type { Opener } from '../../../formats/opener.ts';
import { checkVersion, NOISE_C_BYTES, withinLimit } from './certificate.ts';
import { keyInfoOf, typeOf } from './keys.ts';
import { ENCRYPTED_PRIVATE_KEY, PRIVATE_KEY, type Subject } from './messages.ts';

const SCHEMES = {
  ChaChaPoly_BLAKE2b_PBKDF2: [chaCha20Poly1305, 'blake2b'],
  ChaChaPoly_BLAKE2s_PBKDF2: [chaCha20Poly1305, 'blake2s'],
  ChaChaPoly_SHA512_PBKDF2: [chaCha20Poly1305, 'sha512'],
  ChaChaPoly_SHA256_PBKDF2: [chaCha20Poly1305, 'sha256'],
  AESGCM_BLAKE2b_PBKDF2: [aesGcm, 'blake2b'],
  AESGCM_BLAKE2s_PBKDF2: [aesGcm, 'blake2s'],
  AESGCM_SHA512_PBKDF2: [aesGcm, 'sha512'],
  AESGCM_SHA256_PBKDF2: [aesGcm, 'sha256'],
} as const;

export type ProtectionName = keyof typeof SCHEMES;
export const PROTECTION_NAMES = Object.keys(SCHEMES) as ProtectionName[];

export interface Protection {
  algorithm: ProtectionName;
  iterations: number;
}

export const DEFAULT_PROTECTION: Protection = {
  algorithm: 'ChaChaPoly_BLAKE2b_PBKDF2',
  iterations: 210_000,
};

export interface Envelope extends Protection {
  salt: Uint8Array;
  encrypted: Uint8Array;
}

export function decodeEnvelope(bytes: Uint8Array): Envelope {
  const { version, algorithm: name, ...fields } = ENCRYPTED_PRIVATE_KEY.decode(withinLimit(bytes));
  const { salt, iterations, encrypted } = fields;
  checkVersion('Noise private key file', version);
  if (name === undefined || !salt || !iterations || !encrypted || encrypted.length < TAG_BYTES)
    throw new Damaged('This Noise private key file is damaged or cut short.');
  const algorithm = PROTECTION_NAMES.find((known) => known === name);
  if (!algorithm) {
    throw new Unsupported(
      `This Noise private key file is protected with "${name.slice(0, 64)}", which Countersign does not support.`,
    );
  }
  return { algorithm, salt, iterations, encrypted };
}

/** Forty derived bytes: a key, then a big-endian counter that each cipher lays out as Noise does. */
async function cipherFor(
  { algorithm, iterations: rounds, salt }: Omit<Envelope, 'encrypted'>,
  passphrase: string,
  opener: Opener,
) {
  const [aead, hash] = SCHEMES[algorithm];
  const password = utf8(passphrase);
  const derived = await opener.derive({ kdf: 'pbkdf2', hash, password, salt, rounds, length: 40 });
  const counter = derived.subarray(32);
  const nonce = concat(new Uint8Array(4), aead === aesGcm ? counter : counter.toReversed());
  const isReserved = counter.every((byte) => byte === 0xff);
  return { aead, key: derived.subarray(0, 32), nonce, isReserved };
}

/** The PrivateKey message, which the caller wipes, and the spelling of the passphrase that opened it. */
export function decryptKeyFile(
  envelope: Envelope,
  opener: Opener,
): Promise<{ plaintext: Uint8Array; passphrase: string }> {
  return opener.withPassphrase('Noise private key file', async (passphrase) => {
    const { aead, key, nonce } = await cipherFor(envelope, passphrase, opener);
    const plaintext = aead.open(key, nonce, envelope.encrypted);
    key.fill(0);
    return plaintext && { plaintext, passphrase };
  });
}

export async function encryptKeyFile(
  plaintext: Uint8Array,
  protection: Protection,
  passphrase: string,
  opener: Opener,
): Promise<Uint8Array> {
  if (plaintext.length + TAG_BYTES > NOISE_C_BYTES)
    throw new LimitExceeded(`A Noise private key file holds at most ${NOISE_C_BYTES} bytes.`);
  const settings = { ...protection, salt: randomBytes(16) };
  const { aead, key, nonce, isReserved } = await cipherFor(settings, passphrase, opener);
  if (isReserved) return encryptKeyFile(plaintext, protection, passphrase, opener);
  const encrypted = aead.seal(key, nonce, plaintext);
  key.fill(0);
  return ENCRYPTED_PRIVATE_KEY.encode({ version: 1, ...settings, encrypted });
}

export interface PrivateIdentity {
  /** The same names, with the public halves of the keys. */
  subject: Subject;
  pairs: KeyPair[];
  /** A sentence for each thing that has no place in `subject`. */
  skipped: string[];
}

export async function decodePrivateKey(plaintext: Uint8Array): Promise<PrivateIdentity> {
  const { unknown, ...holder } = PRIVATE_KEY.decode(plaintext);
  const pairs: KeyPair[] = [];
  // They were under the passphrase, so they must not pass into a public certificate.
  const skipped = unknown ? ['Private-use fields, which stay in the key file only.'] : [];
  for (const info of holder.keys) {
    const type = typeOf(info);
    if (type)
      pairs.push(await keyPairFromPkcs8(wrapRawKey('pkcs8', type, info.key ?? new Uint8Array())));
    else skipped.push(`A key of the algorithm "${info.algorithm}", which Countersign cannot use.`);
  }
  const keys = pairs.map(({ spki }) => keyInfoOf('spki', spki));
  return { subject: { ...holder, keys }, pairs, skipped };
}

export function encodePrivateKey(subject: Subject, pkcs8s: Uint8Array[]): Uint8Array {
  const { id, name, role, meta } = subject;
  const keys = pkcs8s.map((pkcs8) => keyInfoOf('pkcs8', pkcs8));
  return PRIVATE_KEY.encode({ id, name, role, meta, keys });
}
