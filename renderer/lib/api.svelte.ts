// The operations, as the window calls them: `api.listItems({})`.
import type { Failure } from '../../app/errors.ts';
import { unpack } from '../../app/formats/parcel.ts';
import type { Calls } from '../../main/calls.ts';
import type { FileHandle, HostEvent, Reply } from '../../main/contract.ts';

export type { Failure, FileHandle };
export type Input<Name extends keyof Calls> = Calls[Name]['input'];
export type Output<Name extends keyof Calls> = Calls[Name]['output'];

/** Lets a call be followed and cancelled. A Task is one. */
export interface Follower {
  signal: AbortSignal;
  onProgress(message: string): void;
}

type Api = {
  [Name in keyof Calls]: (input: Input<Name>, follower?: Follower) => Promise<Output<Name>>;
};

export class CallFailed extends Error {
  readonly failure: Failure;

  constructor(failure: Failure) {
    super(failure.message);
    this.failure = failure;
  }
}

/** For a view's own checks: an error that a form shows beside `field`. */
export function invalid(message: string, field: string): CallFailed {
  return new CallFailed({ code: 'invalid-input', message, field });
}

export const handlesOf = (files: FileHandle[]): string[] => files.map(({ handle }) => handle);

export function failureOf(error: unknown): Failure {
  return error instanceof CallFailed ? error.failure : { code: 'internal', message: String(error) };
}

const bridge = window.countersign;
const listeners: ((event: HostEvent) => void)[] = [];
let calls = 0;

bridge.listen((event) => {
  for (const listener of [...listeners]) listener(event);
});

/** Returns a function that stops listening, which suits `$effect`. */
export function listen(listener: (event: HostEvent) => void): () => void {
  listeners.push(listener);
  return () => void listeners.splice(listeners.indexOf(listener), 1);
}

async function call(name: string, input: unknown, follower?: Follower): Promise<unknown> {
  const id = ++calls;
  const cancel = () => bridge.cancel(id);
  follower?.signal.addEventListener('abort', cancel);
  const stopListening = listen(
    (event) =>
      event.type === 'progress' && event.call === id && follower?.onProgress(event.message),
  );
  try {
    const reply = unpack(await bridge.call(id, name, $state.snapshot(input))) as Reply;
    if ('failure' in reply) throw new CallFailed(reply.failure);
    return reply.value;
  } finally {
    stopListening();
    follower?.signal.removeEventListener('abort', cancel);
  }
}

export const api = new Proxy({} as Api, {
  get: (_, name: string) => (input: unknown, follower?: Follower) => call(name, input, follower),
});
