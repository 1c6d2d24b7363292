// The block ciphers that protect key files.
import { createCipheriv, createDecipheriv } from 'node:crypto';
import { concat } from './bytes.ts';

export const CBC_CIPHERS = {
  'aes-128': { keyBytes: 16, blockBytes: 16 },
  'aes-192': { keyBytes: 24, blockBytes: 16 },
  'aes-256': { keyBytes: 32, blockBytes: 16 },
  'des-ede3': { keyBytes: 24, blockBytes: 8 },
  'des-ede2': { keyBytes: 16, blockBytes: 8 },
  des: { keyBytes: 8, blockBytes: 8 },
  'rc2-40': { keyBytes: 5, blockBytes: 8 },
  'rc2-64': { keyBytes: 8, blockBytes: 8 },
  'rc2-128': { keyBytes: 16, blockBytes: 8 },
} as const;

export type CbcCipher = keyof typeof CBC_CIPHERS;

async function transform(
  direction: 'encrypt' | 'decrypt',
  cipher: CbcCipher,
  key: Uint8Array,
  iv: Uint8Array,
  blocks: Uint8Array,
): Promise<Uint8Array> {
  if (cipher.startsWith('rc2')) return (await import('./rc2.ts')).rc2(direction, key, iv, blocks);

  // Single and two-key DES are triple DES with keys repeated, which both runtimes have.
  const isDes = cipher.startsWith('des');
  const name = isDes ? 'des-ede3-cbc' : `${cipher}-cbc`;
  const fullKey = isDes ? concat(key, key, key).subarray(0, 24) : key;
  const state =
    direction === 'encrypt'
      ? createCipheriv(name, fullKey, iv)
      : createDecipheriv(name, fullKey, iv);
  state.setAutoPadding(false);
  return concat(state.update(blocks), state.final());
}

export function encryptCbc(
  cipher: CbcCipher,
  key: Uint8Array,
  iv: Uint8Array,
  plaintext: Uint8Array,
): Promise<Uint8Array> {
  const { blockBytes } = CBC_CIPHERS[cipher];
  const padding = blockBytes - (plaintext.length % blockBytes);
  return transform('encrypt', cipher, key, iv, concat(plaintext, Buffer.alloc(padding, padding)));
}

/** Undefined if the PKCS#7 padding is wrong, as it is for all but about one wrong key in 256. */
export async function decryptCbc(
  cipher: CbcCipher,
  key: Uint8Array,
  iv: Uint8Array,
  ciphertext: Uint8Array,
): Promise<Uint8Array | undefined> {
  const { blockBytes } = CBC_CIPHERS[cipher];
  if (iv.length !== blockBytes || ciphertext.length % blockBytes !== 0) return undefined;

  const padded = await transform('decrypt', cipher, key, iv, ciphertext);
  const padding = padded.at(-1) ?? 0;
  if (padding < 1 || padding > blockBytes) return undefined;
  return padded.subarray(-padding).every((byte) => byte === padding)
    ? padded.subarray(0, -padding)
    : undefined;
}
