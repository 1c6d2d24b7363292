import { createHash } from 'node:crypto';
import { toHex } from './bytes.ts';

/** The hashes that Node and Electron both have natively. */
export type Hash = 'md5' | 'sha1' | 'ripemd160' | 'sha224' | 'sha256' | 'sha384' | 'sha512';

export function digest(hash: Hash, ...parts: Uint8Array[]): Uint8Array {
  const state = createHash(hash);
  for (const part of parts) state.update(part);
  return state.digest();
}

export function sha256Hex(bytes: Uint8Array): string {
  return toHex(digest('sha256', bytes));
}
