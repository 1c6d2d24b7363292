export { unlockFromKeychain, unlockRing } from '../../../workspace/unlocking.ts';
export * from './access.ts';
export * from './auto-backup.ts';
export * from './backup.ts';
export * from './doctor.ts';
export * from './restore.ts';
