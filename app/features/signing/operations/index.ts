export * from './pairings.ts';
export * from './requests.ts';
export * from './sessions.ts';
export * from './trial.ts';
export * from './trusted-relays.ts';
