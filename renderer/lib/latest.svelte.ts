import { untrack } from 'svelte';
import type { Follower } from './api.svelte.ts';
import { Task } from './task.svelte.ts';

/**
 * Runs the slow work that `plan` gives, and again whenever the state that `plan` reads changes. Unlike a
 * query, it shows progress, cancels what is no longer wanted, and never leaves an old answer on show.
 */
export function latest<Value>(plan: () => ((follower: Follower) => Promise<Value>) | undefined): {
  readonly value: Value | undefined;
  readonly task: Task;
} {
  let value = $state.raw<Value>();
  let task = $state.raw(new Task());

  $effect(() => {
    const work = plan();
    const current = new Task();
    [value, task] = [undefined, current];
    untrack(
      () =>
        void current.run(async (follower) => {
          const result = await work?.(follower);
          if (!follower.signal.aborted) value = result;
        }),
    );
    return () => current.cancel();
  });

  return {
    get value() {
      return value;
    },
    get task() {
      return task;
    },
  };
}
