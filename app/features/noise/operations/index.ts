export * from './details.ts';
export * from './identities.ts';
export * from './key-files.ts';
export * from './possession.ts';
export * from './signatures.ts';
export * from './export.ts';
export * from './sign.ts';
export * from './trust.ts';
