// Tells a backup or a ring by its first bytes.
import { equalBytes, utf8 } from '../crypto/bytes.ts';

export const MAGIC = utf8('countersign-backup\n');

export function isBackupFile(bytes: Uint8Array): boolean {
  return equalBytes(bytes.subarray(0, MAGIC.length), MAGIC);
}

const SQLITE = utf8('SQLite format 3\0');
const APPLICATION_ID = { offset: 68, bytes: utf8('CSGN') };

/** Enough of a file's start to tell a backup or a ring. */
export const SIGNATURE_BYTES = 100;

export function isRingFile(head: Uint8Array): boolean {
  const { offset, bytes } = APPLICATION_ID;
  return (
    equalBytes(head.subarray(0, SQLITE.length), SQLITE) &&
    equalBytes(head.subarray(offset, offset + bytes.length), bytes)
  );
}
