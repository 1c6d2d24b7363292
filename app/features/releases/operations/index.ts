export * from './build-machines.ts';
export * from './releases.ts';
