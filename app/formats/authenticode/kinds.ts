// Tells Windows files apart. Every opened file comes here, so it loads no parser.
import { asBuffer } from '../../crypto/bytes.ts';
import type { Kind } from './signable.ts';

/** Enough for the DOS stub of any program that a linker writes. */
export const HEAD_BYTES = 4096;
export const COMPOUND_MAGIC = 'd0cf11e0a1b11ae1';
export const BLOCK_END = 'SIG # End signature block';
const ENDS_SIGNED = new RegExp(`${BLOCK_END}( -->| \\*/)?\\s*$`);

/** A DOS program starts the same way. A file that ends before it can show which it is counts as one cut short. */
function isPe(head: Uint8Array): boolean {
  const bytes = asBuffer(head);
  if (bytes.toString('latin1', 0, 2) !== 'MZ' || !bytes.includes(0)) return false;
  const offset = bytes.length >= 64 ? bytes.readUInt32LE(60) : 64;
  return (
    (offset + 4 > bytes.length && offset < HEAD_BYTES) ||
    bytes.toString('latin1', offset, offset + 4) === 'PE\0\0'
  );
}

export const encodingOf = (head: Uint8Array): 'utf16le' | 'utf8' =>
  head[0] === 0xff && head[1] === 0xfe ? 'utf16le' : 'utf8';

/** A script is known here only by its signature. An Office document passes for an installer until it is opened. */
export function windowsFormatOf(head: Uint8Array, tail = head): Kind | undefined {
  if (isPe(head)) return 'pe';
  if (asBuffer(head).toString('hex', 0, 8) === COMPOUND_MAGIC) return 'msi';
  return ENDS_SIGNED.test(asBuffer(tail).toString(encodingOf(head))) ? 'script' : undefined;
}
