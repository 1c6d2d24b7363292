export * from './entries.ts';
export * from './export.ts';
export * from './trace.ts';
export * from './verify.ts';
