import { isBackupFile, isRingFile } from '../../keyring/file-kinds.ts';
import type { FileSupport } from '../../workspace/file-support.ts';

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
