export * from './describing.ts';
export * from './identities.ts';
export * from './key-files.ts';
export * from './possession.ts';
export * from './receiving.ts';
export * from './sharing.ts';
export * from './signing.ts';
export * from './trust.ts';
