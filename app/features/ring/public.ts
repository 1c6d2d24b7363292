export { backupStatus } from './operations/backup.ts';
