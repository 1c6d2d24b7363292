import { randomBytes } from 'node:crypto';
import { aesGcm, NONCE_BYTES } from '../crypto/aead.ts';
import { concat, utf8 } from '../crypto/bytes.ts';

/** Where a sealed value belongs, such as `['record', kind, id, 'body']`. It opens nowhere else. */
export type Place = (string | number)[];

const associatedData = (place: Place) => utf8(JSON.stringify(['countersign', ...place]));

/** AES-256-GCM under a random nonce, which is stored before the ciphertext. */
export function seal(key: Uint8Array, place: Place, plaintext: Uint8Array): Uint8Array {
  const nonce = randomBytes(NONCE_BYTES);
  return concat(nonce, aesGcm.seal(key, nonce, plaintext, associatedData(place)));
}

export function unseal(key: Uint8Array, place: Place, sealed: Uint8Array): Uint8Array | undefined {
  return aesGcm.open(
    key,
    sealed.subarray(0, NONCE_BYTES),
    sealed.subarray(NONCE_BYTES),
    associatedData(place),
  );
}
