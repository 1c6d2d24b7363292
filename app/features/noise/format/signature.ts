// What a signature covers, and whether it holds. docs/noise.md says why we read the specification so.
import { createPublicKey } from 'node:crypto';
import { ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519.js';
import { blake2b, blake2s } from '@noble/hashes/blake2.js';
import { sha256, sha512 } from '@noble/hashes/sha2.js';
import { asBuffer } from '../../../crypto/bytes.ts';
import { sha256Hex } from '../../../crypto/digest.ts';
import { verifySignature } from '../../../crypto/signatures.ts';
import { isSigningKey, keyHexOf } from './keys.ts';
import {
  type KeyInfo,
  type Signature,
  SIGNATURE,
  type Subject,
  SUBJECT,
  type Terms,
  TERMS,
} from './messages.ts';

export const HASH_NAMES = ['BLAKE2b', 'BLAKE2s', 'SHA512', 'SHA256'] as const;
export type HashName = (typeof HASH_NAMES)[number];

interface Hashing {
  update(bytes: Uint8Array): Hashing;
  clone(): Hashing;
  digest(): Uint8Array;
}

const HASHES: Record<HashName, { create(): Hashing }> = {
  BLAKE2b: blake2b,
  BLAKE2s: blake2s,
  SHA512: sha512,
  SHA256: sha256,
};

/** A subject is hashed once, since a large one may have a thousand signatures. */
const hashedSubjects = new WeakMap<Subject, Partial<Record<HashName, Hashing>>>();

export const ED25519 = { scheme: 'ed25519' } as const;

/** The message that Ed25519 signs: the hash of the two bodies, without their own tags and lengths. */
export function signedDigest(
  hash: HashName,
  subject: Subject,
  terms: Terms | undefined,
): Uint8Array {
  const hashed = hashedSubjects.get(subject) ?? {};
  hashedSubjects.set(subject, hashed);
  const start = (hashed[hash] ??= HASHES[hash].create().update(SUBJECT.encode(subject)));
  return start
    .clone()
    .update(TERMS.encode(terms ?? { meta: [] }))
    .digest();
}

/**
 * Anyone can sign for a point of small order, and OpenSSL does not refuse one. The last byte holds
 * the sign, so it is left out; the two additions are the unreduced spellings of y = 0 and y = 1.
 */
const WEAK_KEYS = new Set(
  [...ED25519_TORSION_SUBGROUP, 'ed'.padEnd(62, 'f'), 'ee'.padEnd(62, 'f')].map((hex) =>
    hex.slice(0, 62),
  ),
);

export function isSignedWith(info: KeyInfo, message: Uint8Array, signature?: Uint8Array): boolean {
  if (!info.key || !signature || !isSigningKey(info)) return false;
  if (WEAK_KEYS.has(keyHexOf(info).slice(0, 62))) return false;
  // OpenSSL 3 takes longer to read a SubjectPublicKeyInfo than to verify with it. A JWK is quick.
  const x = asBuffer(info.key).toString('base64url');
  const key = createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x } });
  return verifySignature(key, ED25519, message, signature);
}

const RFC_3339 =
  /^(\d{4}-\d\d-(\d\d))T((?:[01]\d|2[0-3]):\d\d):(\d\d)(?:\.\d+)?(Z|[+-]\d\d:\d\d)$/i;

/** In milliseconds since 1970, to a whole second. NaN if it is not RFC 3339; undefined if there is none. */
export function timeOf(timestamp: string | undefined): number | undefined {
  if (!timestamp) return undefined;
  const [, date = '', day, clock, seconds, zone = ''] = RFC_3339.exec(timestamp) ?? [];
  // Date takes 30 February for a day in March, and has no leap seconds.
  if (new Date(date).getUTCDate() !== Number(day)) return NaN;
  return Date.parse(`${date}T${clock}:${seconds === '60' ? '59' : seconds}${zone.toUpperCase()}`);
}

export type Window = 'current' | 'expired' | 'not-yet-valid';

export interface Check {
  /** The cryptographic result alone. */
  valid: boolean;
  /** A bound that cannot be read counts as not met. */
  window: Window;
  state: Window | 'invalid' | 'unsupported' | 'unreadable-dates';
}

export function checkSignature(subject: Subject, block: Signature, now = Date.now()): Check {
  const { signingKey, terms, signature } = block;
  const [from = -Infinity, to = Infinity] = [timeOf(terms?.validFrom), timeOf(terms?.validTo)];
  // The last second is included.
  const window = now < to + 1000 ? (now >= from ? 'current' : 'not-yet-valid') : 'expired';

  const hash = HASH_NAMES.find((name) => name === block.hash);
  if (!hash || signingKey?.algorithm !== 'Ed25519')
    return { valid: false, window, state: 'unsupported' };
  if (!isSignedWith(signingKey, signedDigest(hash, subject, terms), signature))
    return { valid: false, window, state: 'invalid' };
  const isUnreadable = Number.isNaN(from) || Number.isNaN(to);
  return { valid: true, window, state: isUnreadable ? 'unreadable-dates' : window };
}

export function isSelfSignature(subject: Subject, { signingKey }: Signature): boolean {
  return subject.keys.some((key) => isSigningKey(key) && keyHexOf(key) === keyHexOf(signingKey));
}

/** Names a whole block, unsigned labels included, so that what is accepted is what was reviewed. */
export function signatureIdOf(block: Signature): string {
  return sha256Hex(SIGNATURE.encode(block)).slice(0, 20);
}
