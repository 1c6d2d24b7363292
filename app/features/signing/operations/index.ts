export * from './pairings.ts';
export * from './requests.ts';
export * from './sessions.ts';
export * from './trusted-relays.ts';
