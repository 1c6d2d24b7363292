import { equalBytes, utf8 } from '../crypto/bytes.ts';
import { isBackupFile } from '../keyring/backup-file.ts';
import type { FileSupport } from './file-support.ts';

const SQLITE = utf8('SQLite format 3\0');
const APPLICATION_ID = { offset: 68, bytes: utf8('CSGN') };

export const fileSupport: FileSupport = {
  recognise(head) {
    if (isBackupFile(head)) {
      return {
        format: 'backup',
        facts: [{ label: 'Kind', value: 'Countersign backup' }],
        advice: 'This is a backup. Merge it into the ring with "countersign restore".',
      };
    }
    const { offset, bytes } = APPLICATION_ID;
    if (
      !equalBytes(head.subarray(0, SQLITE.length), SQLITE) ||
      !equalBytes(head.subarray(offset, offset + bytes.length), bytes)
    )
      return undefined;
    return {
      format: 'ring',
      facts: [{ label: 'Kind', value: 'Countersign key ring' }],
      advice: 'This is a key ring. To merge it into another, back it up and restore the backup.',
    };
  },
};
