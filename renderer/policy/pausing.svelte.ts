import { type Query, query } from '../lib/query.svelte.ts';

const PAUSE_MS = 250;

/** As `query`, for input that is being typed: it loads once `read` has stopped changing. */
export function queryAfterPause<Input, Value>(
  read: () => Input | undefined,
  load: (input: Input) => Promise<Value>,
): Query<Value> {
  let settled = $state.raw<Input>();
  $effect(() => {
    const input = $state.snapshot(read()) as Input | undefined;
    const timer = setTimeout(() => (settled = input), PAUSE_MS);
    return () => clearTimeout(timer);
  });
  return query(async () => settled && load(settled)) as Query<Value>;
}
