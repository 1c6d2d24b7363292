import { onDestroy } from 'svelte';
import { api, type Output } from '../lib/api.svelte.ts';
import { Task } from '../lib/task.svelte.ts';

/** A look for tokens, which ends with the component that made it. It loads modules, so it runs only when asked to. */
export class Search {
  readonly task = new Task();
  found = $state.raw<Output<'listTokens'>>();
  #isOver = false;

  constructor() {
    onDestroy(() => {
      this.#isOver = true;
      this.task.cancel();
    });
  }

  get tokens(): Output<'listTokens'>['tokens'] {
    return this.found?.tokens ?? [];
  }

  async run(): Promise<void> {
    if (this.#isOver) return;
    await this.task.run(async (follower) => (this.found = await api.listTokens({}, follower)));
  }
}
