// One page of the audit log at a time, so that a long log costs the window no more than a short one.
import { api, type Follower, type Input, listen, type Output } from '../lib/api.svelte.ts';
import { Task } from '../lib/task.svelte.ts';

export const PAGE = 25;

export type Filter = Omit<Input<'pageAudit'>, 'before' | 'after' | 'limit'>;
export type Row = Output<'pageAudit'>['rows'][number];

export class Feed {
  /** Newest first, with one more than a page if there are older ones. Undefined until the first answer. */
  found = $state.raw<Row[]>();
  /** Each load has its own, so that a new search need not wait for the one that it cancels. */
  task = $state.raw(new Task());
  /** How far the log went when it was last read. */
  #end = 0;

  /** Shows the page below `before`, or keeps up with the newest. Returns a function that stops, which suits `$effect`. */
  follow(filter: Filter, before: number | undefined): () => void {
    const task = (this.task = new Task());
    const updates = new Task();
    let isStale = false;
    let isLoaded = false;

    const load = async (follower: Follower, after?: number) => {
      const { rows, end } = await api.pageAudit(
        { ...filter, before, after, limit: PAGE + 1 },
        follower,
      );
      if (follower.signal.aborted) return;
      this.found = [...rows, ...(after === undefined ? [] : (this.found ?? []))].slice(0, PAGE + 1);
      this.#end = end;
      isLoaded = true;
    };

    // Only new entries are read, so a search through a long log is not repeated for each signature.
    const catchUp = () =>
      updates.run(async (follower) => {
        while (isStale && isLoaded && !follower.signal.aborted) {
          isStale = false;
          await load(follower, this.#end);
        }
      });

    const stopListening = listen((event) => {
      if (event.type !== 'changed' || event.topic !== 'audit' || before !== undefined) return;
      isStale = true;
      void catchUp();
    });
    void task.run(load).then(() => {
      if (!isLoaded && this.task === task) this.found = undefined;
      return catchUp();
    });

    return () => {
      isLoaded = false;
      stopListening();
      task.cancel();
      updates.cancel();
    };
  }
}
