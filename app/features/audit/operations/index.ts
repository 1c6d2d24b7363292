export * from './entries.ts';
export * from './export.ts';
export * from './verify.ts';
