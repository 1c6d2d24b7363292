export * from './details.ts';
export * from '../../keys/operations/expiry.ts';
export * from './identities.ts';
export * from './issue.ts';
export * from '../../namecoin/operations/index.ts';
export * from './revocation.ts';
export * from './trust.ts';
