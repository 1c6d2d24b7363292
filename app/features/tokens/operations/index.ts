export * from './certificates.ts';
export * from './finding.ts';
export * from './keys.ts';
export * from './modules.ts';
