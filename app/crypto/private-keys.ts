import * as node from 'node:crypto';
import { promisify } from 'node:util';
import { Damaged, parsing } from '../errors.ts';
import { asBuffer, toBigInt } from './bytes.ts';
import { canSign, type KeyType, rsaBitsOf } from './key-types.ts';
import { canonicalSpki, loadPublicKey, typeOfKeyObject } from './public-keys.ts';
import { unwrapRawKey, wrapRawKey } from './raw-keys.ts';
import { defaultAlgorithm, signWith, verifySignature } from './signatures.ts';

/** A key pair in the one form that the rest of Countersign handles. */
export interface KeyPair {
  type: KeyType;
  pkcs8: Uint8Array;
  spki: Uint8Array;
}

const generate = promisify(node.generateKeyPair);

/** Electron has no X448, and loading @noble's takes long enough to put off until it is needed. */
const loadX448 = async () => (await import('@noble/curves/ed448.js')).x448;

export function loadPrivateKey(pkcs8: Uint8Array): node.KeyObject {
  return parsing('private key', () =>
    node.createPrivateKey({ key: asBuffer(pkcs8), format: 'der', type: 'pkcs8' }),
  );
}

/** OpenSSL hides a bad CRT value by working around it, and BoringSSL then refuses to load the key. */
function hasSoundFactors(key: node.KeyObject): boolean {
  const jwk = key.export({ format: 'jwk' });
  const [n = 0n, d = 0n, p = 0n, q = 0n, dp, dq, qi = 0n] = [
    jwk.n,
    jwk.d,
    jwk.p,
    jwk.q,
    jwk.dp,
    jwk.dq,
    jwk.qi,
  ].map((value = '') => toBigInt(Buffer.from(value, 'base64url')));
  return p * q === n && dp === d % (p - 1n) && dq === d % (q - 1n) && (qi * q) % p === 1n;
}

/** Checks that the two halves of `key` belong together, which its parser does not. */
export function toKeyPair(key: node.KeyObject): KeyPair {
  const type = typeOfKeyObject(key);
  return parsing('private key', () => {
    const spki = canonicalSpki(node.createPublicKey(key));
    if (canSign(type)) {
      const probe = node.randomBytes(32);
      const algorithm = defaultAlgorithm(type);
      if (
        (rsaBitsOf(type) && !hasSoundFactors(key)) ||
        !verifySignature(spki, algorithm, probe, signWith(key, algorithm, probe))
      ) {
        throw new Damaged('The private key is damaged: it does not match its own public half.');
      }
    }
    return { type, spki, pkcs8: key.export({ format: 'der', type: 'pkcs8' }) };
  });
}

export async function keyPairFromPkcs8(pkcs8: Uint8Array): Promise<KeyPair> {
  const unwrapped = unwrapRawKey('pkcs8', pkcs8);
  if (unwrapped?.type !== 'x448') return toKeyPair(loadPrivateKey(pkcs8));
  const publicKey = (await loadX448()).getPublicKey(unwrapped.raw);
  return { type: 'x448', pkcs8, spki: wrapRawKey('spki', 'x448', publicKey) };
}

/** Generates on the thread pool. */
export async function generateKeyPair(type: KeyType): Promise<KeyPair> {
  switch (type) {
    case 'ed25519':
    case 'x25519':
      return keyPairFromPkcs8(wrapRawKey('pkcs8', type, node.randomBytes(32)));
    case 'x448':
      return keyPairFromPkcs8(wrapRawKey('pkcs8', type, node.randomBytes(56)));
    case 'p256':
    case 'p384':
    case 'p521':
      return toKeyPair((await generate('ec', { namedCurve: `P-${type.slice(1)}` })).privateKey);
    default:
      return toKeyPair((await generate('rsa', { modulusLength: rsaBitsOf(type) ?? 0 })).privateKey);
  }
}

/** Diffie-Hellman. Both libraries refuse a peer key of low order. */
export async function agree(pkcs8: Uint8Array, peerSpki: Uint8Array): Promise<Uint8Array> {
  const [ours, theirs] = [unwrapRawKey('pkcs8', pkcs8), unwrapRawKey('spki', peerSpki)];
  if (ours?.type === 'x448' && theirs?.type === 'x448') {
    const x448 = await loadX448();
    return parsing("peer's public key", () => x448.getSharedSecret(ours.raw, theirs.raw));
  }
  return parsing("peer's public key", () =>
    node.diffieHellman({ privateKey: loadPrivateKey(pkcs8), publicKey: loadPublicKey(peerSpki) }),
  );
}
