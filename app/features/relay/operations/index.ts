export * from './network.ts';
export * from './own-relay.ts';
