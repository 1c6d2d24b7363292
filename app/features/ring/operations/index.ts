export { autoBackupStatus, backUpToFolder } from './auto-backup-status.ts';
export { turnOffAutoBackup, turnOnAutoBackup } from './auto-backup.ts';
