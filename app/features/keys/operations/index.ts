export * from './expiry.ts';
export * from './export.ts';
export * from './import.ts';
export * from './inspect.ts';
export * from './items.ts';
export * from './keys.ts';
