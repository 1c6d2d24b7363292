<!-- @component The platform's modal dialog, which holds the focus and closes on Escape. -->
<script lang="ts">
  import type { Snippet } from 'svelte';

  const {
    label,
    wide = false,
    onclose,
    children,
  }: { label: string; wide?: boolean; onclose(): void; children: Snippet } = $props();

  function show(dialog: HTMLDialogElement): () => void {
    const opener = document.activeElement;
    dialog.showModal();
    // A dialog that is removed, and not closed, does not give the focus back by itself.
    return () => queueMicrotask(() => opener instanceof HTMLElement && opener.focus());
  }
</script>

<dialog class={{ wide }} aria-label={label} {@attach show} {onclose}>{@render children()}</dialog>

<style>
  dialog {
    display: flex;
    flex-direction: column;
    width: 500px;
    max-height: calc(100vh - 48px);
    padding: 0;
    border: 0;
    border-radius: var(--radius-large);
    background: var(--surface);
    box-shadow: var(--shadow);
    color: inherit;
  }
  .wide {
    width: 680px;
  }
  dialog::backdrop {
    background: light-dark(#0c0e1670, #000000a0);
  }
</style>
