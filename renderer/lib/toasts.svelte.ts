import { failureOf } from './api.svelte.ts';

interface Toast {
  message: string;
  tone: 'neutral' | 'danger';
  undo?: (() => Promise<unknown>) | undefined;
}

const SHOWN_MS = 6000;
const MOST = 3;

let shown = $state.raw<Toast[]>([]);

export const toasts = (): Toast[] => shown;

export function dismiss(gone: Toast): void {
  shown = shown.filter((other) => other !== gone);
}

/** Makes room for a dialog, whose buttons a toast could cover. */
export function dismissPassing(): void {
  shown = shown.filter(({ tone }) => tone === 'danger');
}

/** A passing word that something was done. A failure stays until it is dismissed. */
export function toast(message: string, { tone = 'neutral', undo }: Partial<Toast> = {}): void {
  const added = { message, tone, undo };
  shown = [...shown.filter((other) => other.message !== message), added].slice(-MOST);
  if (tone !== 'danger') setTimeout(() => dismiss(added), SHOWN_MS);
}

/** For an action with no form of its own to show a failure in. */
export async function reporting(work: () => unknown): Promise<void> {
  try {
    await work();
  } catch (error) {
    const { code, message } = failureOf(error);
    if (code !== 'cancelled') toast(message, { tone: 'danger' });
  }
}
