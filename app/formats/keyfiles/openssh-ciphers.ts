// The ciphers that `ssh-keygen -Z` can protect a private key with.
import { createDecipheriv } from 'node:crypto';
import { aesGcm, TAG_BYTES } from '../../crypto/aead.ts';
import { concat, equalBytes } from '../../crypto/bytes.ts';
import { parsing, Unsupported } from '../../errors.ts';

interface Cipher {
  keyBytes: number;
  ivBytes: number;
  tagBytes: number;
  /** Undefined if the tag is wrong. */
  decrypt(key: Uint8Array, iv: Uint8Array, sealed: Uint8Array): Uint8Array | undefined;
}

function withoutTag(name: string, keyBytes: number, ivBytes: number): Cipher {
  return {
    keyBytes,
    ivBytes,
    tagBytes: 0,
    decrypt(key, iv, ciphertext) {
      const decipher = createDecipheriv(name, key, iv).setAutoPadding(false);
      return parsing('OpenSSH key', () => concat(decipher.update(ciphertext), decipher.final()));
    },
  };
}

/** PROTOCOL.chacha20poly1305, for packet zero. The second half of the key is for lengths, and a file has none. */
async function chacha(): Promise<Cipher> {
  const { chacha20orig } = await import('@noble/ciphers/chacha.js');
  const { poly1305 } = await import('@noble/ciphers/_poly1305.js');
  return {
    keyBytes: 64,
    ivBytes: 0,
    tagBytes: TAG_BYTES,
    decrypt(key, _, sealed) {
      const ciphertext = sealed.subarray(0, -TAG_BYTES);
      const stream = chacha20orig(
        key.subarray(0, 32),
        new Uint8Array(8),
        concat(new Uint8Array(64), ciphertext),
      );
      const tag = poly1305(ciphertext, stream.subarray(0, 32));
      return equalBytes(tag, sealed.subarray(-TAG_BYTES)) ? stream.subarray(64) : undefined;
    },
  };
}

export async function cipherNamed(name: string): Promise<Cipher> {
  if (name === 'chacha20-poly1305@openssh.com') return chacha();
  if (name === '3des-cbc') return withoutTag('des-ede3-cbc', 24, 8);
  const [, bits, mode] = /^aes(128|192|256)-(ctr|cbc|gcm@openssh\.com)$/.exec(name) ?? [];
  if (!bits || !mode)
    throw new Unsupported(
      `This OpenSSH key is encrypted with ${name.slice(0, 64)}, which Countersign does not support.`,
    );
  const keyBytes = Number(bits) / 8;
  if (!mode.startsWith('gcm')) return withoutTag(`aes-${bits}-${mode}`, keyBytes, 16);
  return {
    keyBytes,
    ivBytes: 12,
    tagBytes: TAG_BYTES,
    decrypt: (key, iv, sealed) => aesGcm.open(key, iv, sealed),
  };
}
