import { type Component, getContext, setContext } from 'svelte';
import { dismissPassing } from './toasts.svelte.ts';

export interface OpenDialog {
  component: Component<Record<string, unknown>>;
  props: Record<string, unknown>;
  close(): void;
}

let stack = $state.raw<OpenDialog[]>([]);

export const openDialogs = (): OpenDialog[] => stack;

/** Shows a component whose root is a Dialog or a FormDialog. Resolves when it has closed. */
export function openDialog<Props extends Record<string, unknown>>(
  component: Component<Props>,
  props: NoInfer<Props>,
): Promise<void> {
  return new Promise((resolve) => {
    const dialog: OpenDialog = {
      component: component as OpenDialog['component'],
      props,
      close() {
        stack = stack.filter((other) => other !== dialog);
        resolve();
      },
    };
    dismissPassing();
    stack = [...stack, dialog];
  });
}

export function closeAllDialogs(): void {
  for (const dialog of stack) dialog.close();
}

const CLOSE = Symbol();

export const provideClose = (close: () => void): unknown => setContext(CLOSE, close);

/** The function that closes the dialog that the calling component is in. */
export const dialogCloser = (): (() => void) => getContext(CLOSE);
