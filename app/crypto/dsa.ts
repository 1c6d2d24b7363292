// DSA verification (FIPS 186-4, section 4.7), which Electron's crypto lacks. Every input is public,
// so nothing here needs to take constant time.
import { invert, pow } from '@noble/curves/abstract/modular.js';
import { LimitExceeded } from '../errors.ts';
import { toBigInt } from './bytes.ts';

const MAX_MODULUS_BITS = 4096;
const MAX_ORDER_BITS = 256;

/** Each number is unsigned and big-endian. */
export type DsaPublicKey = Record<'p' | 'q' | 'g' | 'y', Uint8Array>;
export type DsaSignature = Record<'r' | 's', Uint8Array>;

const bitsOf = (value: bigint) => value.toString(2).length;

export function verifyDsa(key: DsaPublicKey, digest: Uint8Array, signature: DsaSignature): boolean {
  const [p, q, g, y] = [toBigInt(key.p), toBigInt(key.q), toBigInt(key.g), toBigInt(key.y)];
  const [r, s] = [toBigInt(signature.r), toBigInt(signature.s)];
  if (bitsOf(p) > MAX_MODULUS_BITS || bitsOf(q) > MAX_ORDER_BITS)
    throw new LimitExceeded(
      `The DSA key is too large; the limits are ${MAX_MODULUS_BITS} bits for p and ${MAX_ORDER_BITS} for q.`,
    );
  if (![g, y].every((it) => it > 1n && it < p) || ![r, s].every((it) => it > 0n && it < q))
    return false;

  let w: bigint;
  try {
    w = invert(s, q);
  } catch {
    // Only a q that is not prime leaves s without an inverse.
    return false;
  }
  const z = toBigInt(digest) >> BigInt(Math.max(0, 8 * digest.length - bitsOf(q)));
  return ((pow(g, (z * w) % q, p) * pow(y, (r * w) % q, p)) % p) % q === r;
}
