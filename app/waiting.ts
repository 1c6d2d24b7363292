import { setImmediate } from 'node:timers/promises';

const TURN_MS = 40;

/** Calls `listener` when `signal` aborts, or now if it has. Returns a function that stops listening. */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  if (signal.aborted) listener();
  else signal.addEventListener('abort', listener, { once: true });
  return () => signal.removeEventListener('abort', listener);
}

/** Settles as `work` does, or rejects with the signal's reason if that comes first. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signal, () => reject(signal.reason));
    work.then(resolve, reject).finally(stopListening);
  });
}

/** Resolves when `signal` aborts. */
export function aborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => onAbort(signal, resolve));
}

/**
 * For a long loop, during which the window and running sessions must go on. Await the result at each
 * step: when the loop has had its turn, it reports `progress`, lets others run, and stops if cancelled.
 */
export function pacer(
  signal?: AbortSignal,
  progress?: (message: string) => void,
): (describe?: () => string) => Promise<void> {
  // Not `performance`, which Node loads on first use.
  let turnStarted = Date.now();
  return async (describe) => {
    if (Math.abs(Date.now() - turnStarted) < TURN_MS) return;
    if (describe) progress?.(describe());
    await setImmediate();
    signal?.throwIfAborted();
    turnStarted = Date.now();
  };
}

/** Values that arrive by callback, read one at a time by a single consumer. */
export class Inbox<T> {
  readonly #values: T[] = [];
  #waiter: { resolve(value: T): void; reject(reason: unknown): void } | undefined;
  #closed: { reason: unknown } | undefined;

  get size(): number {
    return this.#values.length;
  }

  push(value: T): void {
    if (this.#closed) return;
    if (this.#waiter) this.#waiter.resolve(value);
    else this.#values.push(value);
    this.#waiter = undefined;
  }

  /** After the values already here, every read rejects with `reason`. */
  close(reason: unknown): void {
    this.#closed ??= { reason };
    this.#waiter?.reject(reason);
    this.#waiter = undefined;
  }

  next(): Promise<T> {
    if (this.#values.length > 0) return Promise.resolve(this.#values.shift() as T);
    if (this.#closed) return Promise.reject(this.#closed.reason);
    return new Promise((resolve, reject) => (this.#waiter = { resolve, reject }));
  }
}
