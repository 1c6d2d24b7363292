export * from './details.ts';
export * from './identities.ts';
export * from './authority.ts';
export * from './trust.ts';
