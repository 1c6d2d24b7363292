export * from './pairings.ts';
export * from './requesting.ts';
export * from './sessions.ts';
export * from './trial.ts';
export * from './trusted-relays.ts';
