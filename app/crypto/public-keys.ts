import { createPublicKey, type KeyObject } from 'node:crypto';
import { LimitExceeded, parsing, Unsupported } from '../errors.ts';
import { asBuffer, toHex } from './bytes.ts';
import type { KeyType } from './key-types.ts';
import { unwrapRawKey, wrapRawKey } from './raw-keys.ts';

const CURVES: Record<string, KeyType> = {
  prime256v1: 'p256',
  secp384r1: 'p384',
  secp521r1: 'p521',
};
const MAX_RSA_BITS = 16_384;
/**
 * rcodesign writes an Ed25519 key with a NULL parameter, which RFC 8410 forbids, and in its own
 * certificates under the OID of X25519. No true X25519 key has the NULL.
 */
const RCODESIGN_ED25519 = /^302c300706032b65(6e|70)0500032100$/;

/** The canonical encodings of the keys that nearly every certificate has, in hex. */
const USUAL_LAYOUTS: [KeyType, RegExp][] = [
  ['p256', /^3059301306072a8648ce3d020106082a8648ce3d03010703420004.{128}$/],
  ['p384', /^3076301006072a8648ce3d020106052b8104002203620004.{192}$/],
  [
    'rsa2048',
    /^30820122300d06092a864886f70d01010105000382010f003082010a0282010100[89a-f].{511}0203010001$/,
  ],
  [
    'rsa3072',
    /^308201a2300d06092a864886f70d01010105000382018f003082018a0282018100[89a-f].{767}0203010001$/,
  ],
  [
    'rsa4096',
    /^30820222300d06092a864886f70d01010105000382020f003082020a0282020100[89a-f].{1023}0203010001$/,
  ],
];

/**
 * The type that the layout of `spki` shows, if it is a usual one. Loading a key takes OpenSSL longer than
 * all else in reading a certificate. This does not show that a point is on its curve; using the key does.
 */
export function usualTypeOf(spki: Uint8Array): KeyType | undefined {
  const hex = toHex(spki);
  return (
    USUAL_LAYOUTS.find(([, layout]) => layout.test(hex))?.[0] ?? unwrapRawKey('spki', spki)?.type
  );
}

export function loadPublicKey(spki: Uint8Array): KeyObject {
  return parsing('public key', () =>
    createPublicKey({ key: asBuffer(spki), format: 'der', type: 'spki' }),
  );
}

export function typeOfKeyObject(key: KeyObject): KeyType {
  // Electron crashes when it is asked for the details of a DSA key that has no parameters.
  if (key.asymmetricKeyType === 'dsa') throw unsupportedKey('DSA');
  const { modulusLength = 0, namedCurve = '' } = key.asymmetricKeyDetails ?? {};
  if (key.asymmetricKeyType === 'ed25519' || key.asymmetricKeyType === 'x25519')
    return key.asymmetricKeyType;
  if (key.asymmetricKeyType === 'rsa') {
    if (modulusLength > MAX_RSA_BITS) {
      throw new LimitExceeded(
        `This RSA key has ${modulusLength} bits; the limit is ${MAX_RSA_BITS}.`,
      );
    }
    return `rsa${modulusLength}`;
  }
  const curve = CURVES[namedCurve];
  if (curve) return curve;
  throw unsupportedKey(namedCurve || key.asymmetricKeyType?.toUpperCase() || 'unknown');
}

export function unsupportedKey(algorithm: string): Unsupported {
  return new Unsupported(
    `Keys of type ${algorithm} are not supported. Countersign holds RSA, P-256, P-384, P-521, Ed25519, X25519 and X448 keys.`,
  );
}

export function typeOfPublicKey(spki: Uint8Array): KeyType {
  return unwrapRawKey('spki', spki)?.type ?? typeOfKeyObject(loadPublicKey(spki));
}

/**
 * One encoding for each key: a named curve and an uncompressed point. Keys are matched by their
 * SubjectPublicKeyInfo, so other spellings must not make one key look like two.
 */
export function canonicalSpki(key: KeyObject): Uint8Array {
  const canonical =
    key.asymmetricKeyType === 'ec'
      ? createPublicKey({ key: key.export({ format: 'jwk' }), format: 'jwk' })
      : key;
  return canonical.export({ format: 'der', type: 'spki' });
}

/** `spki` in its canonical encoding, or as it is if it is no key that a ring can hold. */
export function normaliseSpki(spki: Uint8Array): Uint8Array {
  if (usualTypeOf(spki)) return spki;
  if (RCODESIGN_ED25519.test(toHex(spki.subarray(0, -32))))
    return wrapRawKey('spki', 'ed25519', spki.subarray(-32));
  try {
    const key = loadPublicKey(spki);
    typeOfKeyObject(key);
    return canonicalSpki(key);
  } catch {
    return spki;
  }
}
