import forge from 'node-forge/lib/forge.js';
import 'node-forge/lib/rc2.js';
import { asBuffer } from './bytes.ts';

/** From node-forge, because OpenSSL 3 keeps RC2 in a provider that Node does not load. */
export function rc2(
  direction: 'encrypt' | 'decrypt',
  key: Uint8Array,
  iv: Uint8Array,
  blocks: Uint8Array,
) {
  const binary = (bytes: Uint8Array) => asBuffer(bytes).toString('latin1');
  const create =
    direction === 'encrypt' ? forge.rc2.createEncryptionCipher : forge.rc2.createDecryptionCipher;
  const cipher = create(binary(key), key.length * 8);
  cipher.start(binary(iv));
  cipher.update(forge.util.createBuffer(binary(blocks)));
  return Buffer.from(cipher.output.getBytes(), 'latin1');
}
