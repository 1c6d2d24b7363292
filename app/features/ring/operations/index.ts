export { autoBackupStatus, backUpToFolder } from './status.ts';
export { turnOffAutoBackup, turnOnAutoBackup } from './settings.ts';
