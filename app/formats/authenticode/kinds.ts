// Tells Windows files apart. Every opened file comes here, so it loads no parser.
import { asBuffer } from '../../crypto/bytes.ts';

/** Enough for the DOS stub of any program that a linker writes. */
export const HEAD_BYTES = 4096;
export const COMPOUND_MAGIC = 'd0cf11e0a1b11ae1';

/** A DOS program starts the same way. A file that ends before it can show which it is counts as one cut short. */
export function isPe(head: Uint8Array): boolean {
  const bytes = asBuffer(head);
  if (bytes.toString('latin1', 0, 2) !== 'MZ' || !bytes.includes(0)) return false;
  const offset = bytes.length >= 64 ? bytes.readUInt32LE(60) : 64;
  return offset + 4 > bytes.length || bytes.toString('latin1', offset, offset + 4) === 'PE\0\0';
}

export const isCompoundFile = (head: Uint8Array): boolean =>
  asBuffer(head).toString('hex', 0, 8) === COMPOUND_MAGIC;
