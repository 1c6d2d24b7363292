import { createCipheriv, createDecipheriv } from 'node:crypto';
import { chacha20poly1305 as nobleChaCha } from '@noble/ciphers/chacha.js';
import { concat } from './bytes.ts';

export const TAG_BYTES = 16;
export const NONCE_BYTES = 12;

/** A sealed message is the ciphertext followed by the tag. `open` gives undefined if it is not authentic. */
export interface Aead {
  seal(key: Uint8Array, nonce: Uint8Array, plaintext: Uint8Array, aad?: Uint8Array): Uint8Array;
  open(
    key: Uint8Array,
    nonce: Uint8Array,
    sealed: Uint8Array,
    aad?: Uint8Array,
  ): Uint8Array | undefined;
}

const gcmName = (key: Uint8Array) => (key.length === 16 ? 'aes-128-gcm' : 'aes-256-gcm');

export const aesGcm: Aead = {
  seal(key, nonce, plaintext, aad) {
    const cipher = createCipheriv(gcmName(key), key, nonce);
    if (aad) cipher.setAAD(aad);
    return concat(cipher.update(plaintext), cipher.final(), cipher.getAuthTag());
  },

  open(key, nonce, sealed, aad) {
    if (sealed.length < TAG_BYTES) return undefined;
    try {
      const decipher = createDecipheriv(gcmName(key), key, nonce);
      if (aad) decipher.setAAD(aad);
      decipher.setAuthTag(sealed.subarray(-TAG_BYTES));
      const plaintext = decipher.update(sealed.subarray(0, -TAG_BYTES));
      decipher.final();
      return plaintext;
    } catch {
      return undefined;
    }
  },
};

/** From @noble, because Electron's `node:crypto` has no ChaCha20-Poly1305. */
export const chaCha20Poly1305: Aead = {
  seal: (key, nonce, plaintext, aad) => nobleChaCha(key, nonce, aad).encrypt(plaintext),

  open(key, nonce, sealed, aad) {
    try {
      return nobleChaCha(key, nonce, aad).decrypt(sealed);
    } catch {
      return undefined;
    }
  },
};
