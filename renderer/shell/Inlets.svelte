<!-- @component The one way in: whatever is dropped, pasted or opened, anywhere. It waits for the ring to be unlocked. -->
<script lang="ts">
  import Download from '@lucide/svelte/icons/download';
  import { onMount, untrack } from 'svelte';
  import '../features.ts';
  import { openFiles } from '../keys/opening.ts';
  import { api, type FileHandle, listen } from '../lib/api.svelte.ts';
  import { onArrival } from '../lib/arrivals.ts';
  import { openDialogs } from '../lib/dialogs.svelte.ts';
  import { reporting, toast } from '../lib/toasts.svelte.ts';

  const { isUnlocked }: { isUnlocked: boolean } = $props();
  let waiting = $state.raw<FileHandle[]>([]);
  let dragDepth = $state(0);

  function take(source: () => Promise<FileHandle[] | FileHandle | undefined>): Promise<void> {
    return reporting(async () => {
      const files = [(await source()) ?? []].flat();
      waiting = [...waiting, ...files];
      if (files.length > 0 && !isUnlocked) toast('That will open once the key ring is unlocked.');
    });
  }

  $effect(() => {
    if (!isUnlocked || waiting.length === 0) return;
    const files = waiting;
    waiting = [];
    untrack(() => void openFiles(files));
  });

  const takeOpened = () => take(() => api.takeOpenedFiles({}));
  onMount(() => void takeOpened());

  $effect(() =>
    listen((event) => {
      if (event.type === 'files-opened') void takeOpened();
      if (event.type === 'command' && event.command === 'open')
        void take(() => api.chooseFiles({ several: true }));
      if (event.type === 'command' && event.command === 'paste')
        void take(() => api.pasteAsFile({}));
    }),
  );

  $effect(() =>
    onArrival(window, ({ by, files }, event) => {
      dragDepth = 0;
      if (event.defaultPrevented || (by === 'paste' && openDialogs().length > 0)) return;
      void take(async () => files);
    }),
  );
</script>

<svelte:window
  ondragover={(event) => event.preventDefault()}
  ondragenter={() => dragDepth++}
  ondragleave={() => (dragDepth = Math.max(dragDepth - 1, 0))}
/>

{#if dragDepth > 0 && openDialogs().length === 0}
  <div class="target">
    <Download size={32} /><strong>Drop to see what it is</strong>Nothing is imported until you say
    so.
  </div>
{/if}

<style>
  .target {
    position: fixed;
    inset: var(--space-3);
    display: grid;
    place-content: center;
    justify-items: center;
    gap: var(--space-2);
    border: 2px dashed var(--accent);
    border-radius: var(--radius-large);
    background: var(--accent-ground);
    color: var(--accent);
    pointer-events: none;
  }
</style>
