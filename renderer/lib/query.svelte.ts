import type { Topic } from '../../app/workspace/workspace.ts';
import { type Failure, failureOf, listen } from './api.svelte.ts';

export interface Query<Value> {
  /** Undefined until the first answer, and after a failure. It stays as it is while a newer one loads. */
  readonly value: Value | undefined;
  readonly failure: Failure | undefined;
}

/**
 * Keeps the result of `load` current while the calling component lives. It loads again when the state
 * that `load` reads changes, and when the main process reports a change to one of `topics`.
 */
export function query<Value>(
  load: () => Promise<Value> | undefined,
  topics: Topic[] = ['records'],
): Query<Value> {
  let value = $state.raw<Value>();
  let failure = $state.raw<Failure>();

  $effect(() => {
    let isLive = true;
    let isLoading = false;
    let isStale = false;

    // A burst of changes costs one load after the one in hand, not one each.
    async function refresh(): Promise<void> {
      isStale = isLoading;
      if (isLoading) return;
      isLoading = true;
      try {
        const result = await load();
        if (isLive) [value, failure] = [result, undefined];
      } catch (error) {
        if (isLive) [value, failure] = [undefined, failureOf(error)];
      }
      isLoading = false;
      if (isStale && isLive) await refresh();
    }

    void refresh();
    const stopListening = listen(
      (event) => event.type === 'changed' && topics.includes(event.topic) && void refresh(),
    );
    return () => {
      isLive = false;
      stopListening();
    };
  });

  return {
    get value() {
      return value;
    },
    get failure() {
      return failure;
    },
  };
}
