export * from './certificates.ts';
export * from './tokens.ts';
export * from './keys.ts';
