// RSA-OAEP with SHA-256 for both the digest and MGF1, and an empty label.
import { constants, type KeyObject, privateDecrypt, publicEncrypt } from 'node:crypto';
import { Damaged, parsing } from '../errors.ts';
import { loadPublicKey } from './public-keys.ts';

const OAEP = { padding: constants.RSA_PKCS1_OAEP_PADDING, oaepHash: 'sha256' };

export const notForThisKey = (): Damaged =>
  new Damaged('This was altered, or was not encrypted to this key.');

export function encryptOaep(spki: Uint8Array, plaintext: Uint8Array): Uint8Array {
  return parsing('public key', () =>
    publicEncrypt({ key: loadPublicKey(spki), ...OAEP }, plaintext),
  );
}

export function decryptOaep(key: KeyObject, ciphertext: Uint8Array): Uint8Array {
  try {
    return privateDecrypt({ key, ...OAEP }, ciphertext);
  } catch {
    throw notForThisKey();
  }
}
