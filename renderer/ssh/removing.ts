import { api } from '../lib/api.svelte.ts';
import { reporting, toast } from '../lib/toasts.svelte.ts';

export function removeKey({ id: key, label }: { id: string; label: string }): Promise<void> {
  return reporting(async () => {
    await api.removeSshKey({ key });
    toast(`The SSH agent no longer offers ${label}.`, { undo: () => api.addSshKey({ key }) });
  });
}
