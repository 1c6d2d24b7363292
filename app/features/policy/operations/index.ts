export * from './credentials.ts';
export * from './keynote.ts';
export * from './rules.ts';
export * from './tester.ts';
