export * from './entries.ts';
export * from './exporting.ts';
export * from './tracing.ts';
export * from './verifying.ts';
