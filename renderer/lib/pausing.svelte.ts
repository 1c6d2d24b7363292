import { query, type Query } from './query.svelte.ts';

const PAUSE_MS = 250;

/** As `query`, for input that is being typed: it loads at once, and again when `read` has stopped changing. */
export function queryAfterPause<Input, Value>(
  read: () => Input | undefined,
  load: (input: Input) => Promise<Value>,
): Query<Value> {
  const snapshot = () => $state.snapshot(read()) as Input | undefined;
  let settled = $state.raw(snapshot());
  $effect(() => {
    const input = snapshot();
    const timer = setTimeout(() => (settled = input), PAUSE_MS);
    return () => clearTimeout(timer);
  });
  return query(async () => settled && load(settled)) as Query<Value>;
}
