import { getContext, setContext } from 'svelte';
import { SvelteSet } from 'svelte/reactivity';
import { type Failure, failureOf, type Follower } from './api.svelte.ts';

/** One thing at a time that the user has set going: whether it is running, what it says, and how it failed. */
export class Task {
  busy = $state(false);
  progress = $state<string>();
  failure = $state.raw<Failure>();
  /** The names of the fields on screen. A failure that names one is shown there. */
  readonly fields = new SvelteSet<string>();
  #cancel: AbortController | undefined;

  /** The failure, unless a field is showing it. */
  get generalFailure(): Failure | undefined {
    return this.failure?.field && this.fields.has(this.failure.field) ? undefined : this.failure;
  }

  /** True if `work` ran to its end. */
  async run(work: (follower: Follower) => unknown): Promise<boolean> {
    if (this.busy) return false;
    const { signal } = (this.#cancel = new AbortController());
    [this.busy, this.failure] = [true, undefined];
    try {
      await work({ signal, onProgress: (message) => (this.progress = message) });
      return true;
    } catch (error) {
      const failure = failureOf(error);
      if (failure.code !== 'cancelled') this.failure = failure;
      return false;
    } finally {
      [this.busy, this.progress] = [false, undefined];
    }
  }

  cancel(): void {
    this.#cancel?.abort();
  }
}

/** Makes `task` the one that the fields inside the calling component report to. */
export const provideTask = (task: Task): Task => setContext(Task, task);
export const enclosingTask = (): Task | undefined => getContext(Task);
