import { setMaxListeners } from 'node:events';

/**
 * As `Promise.all` over `items`, but the first failure stops the others, and is thrown only once
 * they have ended. So nothing still writes to a folder that is about to be removed.
 */
export async function allOrFirstFailure<Item, Result>(
  items: Item[],
  signal: AbortSignal,
  work: (item: Item, signal: AbortSignal, index: number) => Promise<Result>,
): Promise<Result[]> {
  const failed = new AbortController();
  const stopped = AbortSignal.any([signal, failed.signal]);
  setMaxListeners(0, stopped);
  const running = items.map(async (item, index) => work(item, stopped, index));
  await Promise.all(running.map((it) => it.catch((error: unknown) => failed.abort(error))));
  stopped.throwIfAborted();
  return Promise.all(running);
}

/** The result of `work`, once `chore` is done too. They fail together, as above. */
export async function alongside<Result>(
  work: (signal: AbortSignal) => Promise<Result>,
  chore: (signal: AbortSignal) => Promise<unknown>,
  signal: AbortSignal,
): Promise<Result> {
  const [result] = await allOrFirstFailure([work, chore], signal, (run, stopped) => run(stopped));
  return result as Result;
}
