import {
  constants,
  type KeyObject,
  privateEncrypt,
  publicDecrypt,
  sign,
  verify,
} from 'node:crypto';
import { Unsupported } from '../errors.ts';
import type { Hash } from './digest.ts';
import { familyOf, type KeyType, keyTypeName } from './key-types.ts';
import { loadPublicKey } from './public-keys.ts';

/** ECDSA signatures are DER. A PSS salt is as long as the digest, unless `saltLength` says otherwise. */
export type SignatureAlgorithm =
  | { scheme: 'rsa-pkcs1' | 'rsa-pss' | 'ecdsa'; hash: Hash; saltLength?: number | undefined }
  | { scheme: 'ed25519' }
  /** PKCS#1 v1.5 padding around the message itself, for formats that wrap their own digest. */
  | { scheme: 'rsa-pkcs1-raw' };

export function defaultAlgorithm(type: KeyType): SignatureAlgorithm {
  switch (familyOf(type)) {
    case 'rsa':
      return { scheme: 'rsa-pkcs1', hash: 'sha256' };
    case 'p256':
      return { scheme: 'ecdsa', hash: 'sha256' };
    case 'p384':
      return { scheme: 'ecdsa', hash: 'sha384' };
    case 'p521':
      return { scheme: 'ecdsa', hash: 'sha512' };
    case 'ed25519':
      return { scheme: 'ed25519' };
    default:
      throw new Unsupported(`An ${keyTypeName(type)} key cannot sign.`);
  }
}

export function algorithmName(algorithm: SignatureAlgorithm): string {
  return 'hash' in algorithm ? `${algorithm.scheme}-${algorithm.hash}` : algorithm.scheme;
}

/** Node picks the scheme from the key, so a mismatch would otherwise pass unnoticed. */
function fits(key: KeyObject, { scheme }: SignatureAlgorithm): boolean {
  return (
    key.asymmetricKeyType ===
    (scheme.startsWith('rsa') ? 'rsa' : scheme === 'ecdsa' ? 'ec' : scheme)
  );
}

function parameters(key: KeyObject, algorithm: SignatureAlgorithm) {
  const pss = {
    padding: constants.RSA_PKCS1_PSS_PADDING,
    saltLength:
      ('hash' in algorithm ? algorithm.saltLength : undefined) ?? constants.RSA_PSS_SALTLEN_DIGEST,
  };
  return {
    hash: 'hash' in algorithm ? algorithm.hash : null,
    options: { key, ...(algorithm.scheme === 'rsa-pss' && pss) },
  };
}

export function signWith(
  key: KeyObject,
  algorithm: SignatureAlgorithm,
  message: Uint8Array,
): Uint8Array {
  if (!fits(key, algorithm))
    throw new Unsupported(`This key cannot sign with ${algorithmName(algorithm)}.`);
  if (algorithm.scheme === 'rsa-pkcs1-raw') return privateEncrypt(key, message);
  const { hash, options } = parameters(key, algorithm);
  return sign(hash, message, options);
}

/** False for a wrong signature, and also for a key or signature that is malformed. */
export function verifySignature(
  publicKey: Uint8Array | KeyObject,
  algorithm: SignatureAlgorithm,
  message: Uint8Array,
  signature: Uint8Array,
): boolean {
  try {
    const key = publicKey instanceof Uint8Array ? loadPublicKey(publicKey) : publicKey;
    if (!fits(key, algorithm)) return false;
    if (algorithm.scheme === 'rsa-pkcs1-raw') return publicDecrypt(key, signature).equals(message);
    const { hash, options } = parameters(key, algorithm);
    return verify(hash, message, options, signature);
  } catch {
    return false;
  }
}
