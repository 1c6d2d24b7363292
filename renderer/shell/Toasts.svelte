<script lang="ts">
  import CircleX from '@lucide/svelte/icons/circle-x';
  import X from '@lucide/svelte/icons/x';
  import { listen } from '../lib/api.svelte.ts';
  import { openDialogs } from '../lib/dialogs.svelte.ts';
  import { dismiss, reporting, toast, toasts } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';

  $effect(() => listen((event) => event.type === 'notice' && toast(event.message)));

  /** Showing it anew keeps it above any dialog that has opened since. */
  function raise(element: HTMLElement): void {
    element.hidePopover();
    if (toasts().length > 0) element.showPopover();
  }
</script>

<div class={['toasts', openDialogs().length > 0 && 'aside']} popover="manual" {@attach raise}>
  {#each toasts() as shown (shown)}
    <div class="toast row" role={shown.tone === 'danger' ? 'alert' : 'status'}>
      {#if shown.tone === 'danger'}<CircleX size={16} color="var(--danger)" />{/if}
      <p class="grow">{shown.message}</p>
      {#if shown.undo}
        {@const undo = shown.undo}
        <Button onclick={() => reporting(undo).then(() => dismiss(shown))}>Undo</Button>
      {/if}
      <Button look="quiet" icon={X} label="Dismiss" onclick={() => dismiss(shown)} />
    </div>
  {/each}
</div>

<style>
  .toasts {
    inset: auto var(--space-4) var(--space-2) auto;
    padding: 0;
    overflow: visible;
    border: 0;
    background: none;
    color: inherit;
  }
  /* Clear of a dialog's buttons. */
  .aside {
    inset-inline: var(--space-4) auto;
  }
  .toast {
    width: 380px;
    margin-bottom: var(--space-2);
    padding: var(--space-2) var(--space-2) var(--space-2) var(--space-4);
    border-radius: var(--radius-large);
    background: var(--surface-raised);
    box-shadow: var(--shadow);
  }
</style>
