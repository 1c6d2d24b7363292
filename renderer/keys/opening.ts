import { api, type FileHandle } from '../lib/api.svelte.ts';
import { openDialog } from '../lib/dialogs.svelte.ts';
import { reporting } from '../lib/toasts.svelte.ts';
import OpenDialog from './OpenDialog.svelte';

/** Shows what each file is, one after another, and offers what fits it. */
export async function openFiles(files: FileHandle[]): Promise<void> {
  for (const file of files) {
    let next: (() => unknown) | undefined;
    await openDialog(OpenDialog, { file, handOver: (run) => (next = run) });
    if (next) await reporting(next);
  }
}

export async function chooseAndOpen(): Promise<void> {
  await openFiles(await api.chooseFiles({ several: true }));
}
