export * from './agent.ts';
export * from './git.ts';
export * from './keys.ts';
