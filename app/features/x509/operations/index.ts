export * from './describing.ts';
export * from './expiry.ts';
export * from './identities.ts';
export * from './issuing.ts';
export * from './namecoin.ts';
export * from './revoking.ts';
export * from './trust.ts';
