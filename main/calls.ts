import type { Operations } from '../app/features/index.ts';
import type { InputOf, OutputOf } from '../app/workspace/operation.ts';
import type { HostCalls } from './host-calls.ts';

/** The operations, and the few things that only a desktop can do. */
export type Calls = {
  [Name in keyof Operations]: {
    input: InputOf<Operations[Name]>;
    output: OutputOf<Operations[Name]>;
  };
} & {
  [Name in keyof HostCalls]: {
    input: Parameters<HostCalls[Name]>[1];
    output: Awaited<ReturnType<HostCalls[Name]>>;
  };
};
