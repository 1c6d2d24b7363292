import { api, CallFailed } from './api.svelte.ts';

/** Asks where to save, and gives the handle for an operation's `out`. Cancelling ends the task quietly. */
export async function chooseDestination(suggestion: string): Promise<string> {
  const file = await api.chooseDestination({ suggestion });
  if (!file) throw new CallFailed({ code: 'cancelled', message: 'Cancelled.' });
  return file.handle;
}

/** The handle for an `out` that goes to the clipboard. */
export async function clipboardDestination(): Promise<string> {
  return (await api.clipboardDestination({})).handle;
}
