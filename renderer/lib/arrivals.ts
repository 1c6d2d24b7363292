import type { Arrival } from '../../main/contract.ts';

/** Hears of what is pasted or dropped on `target`; the page gets no `paste` or `drop` event. Returns the way to stop. */
export function onArrival(
  target: EventTarget,
  take: (arrival: Arrival, event: Event) => void,
): () => void {
  const listener = (event: Event) => take(JSON.parse((event as CustomEvent<string>).detail), event);
  target.addEventListener('handles', listener);
  return () => target.removeEventListener('handles', listener);
}
