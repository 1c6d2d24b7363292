export { backupStatus } from './operations/backup.ts';
export { finishBackups } from './auto-backup/trigger.ts';
