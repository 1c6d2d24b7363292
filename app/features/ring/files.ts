import { equalBytes, utf8 } from '../../crypto/bytes.ts';
import { isBackupFile } from '../../keyring/backup-file.ts';
import type { FileSupport } from '../../workspace/file-support.ts';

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

export const fileSupport: FileSupport = {
  recognise(head) {
    if (isBackupFile(head)) {
      return {
        format: 'backup',
        facts: [{ label: 'Kind', value: 'Countersign backup' }],
        advice: 'This is a backup. Merge it into the ring with "countersign restore".',
      };
    }
    if (!isRingFile(head)) return undefined;
    return {
      format: 'ring',
      facts: [{ label: 'Kind', value: 'Countersign key ring' }],
      advice: 'This is a key ring. Merge it into the ring in use with "countersign restore".',
    };
  },
};
