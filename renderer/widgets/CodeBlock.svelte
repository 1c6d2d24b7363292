<script lang="ts">
  import Check from '@lucide/svelte/icons/check';
  import Copy from '@lucide/svelte/icons/copy';
  import { api } from '../lib/api.svelte.ts';
  import Button from './Button.svelte';

  const { label, text }: { label: string; text: string } = $props();
  let copied = $state(false);

  async function copy(): Promise<void> {
    await api.copyText({ text });
    copied = true;
    setTimeout(() => (copied = false), 2000);
  }
</script>

<div class="block">
  <!-- A region that scrolls must be reachable by keyboard. -->
  <!-- svelte-ignore a11y_no_noninteractive_tabindex -->
  <pre class="grow" role="region" aria-label={label} tabindex="0">{text}</pre>
  <Button
    look="quiet"
    icon={copied ? Check : Copy}
    label={copied ? 'Copied' : `Copy: ${label}`}
    onclick={copy}
  />
</div>

<style>
  .block {
    display: flex;
    padding: var(--space-1);
    border: 1px solid var(--line);
    border-radius: var(--radius);
    background: var(--surface-sunken);
  }
  pre {
    max-height: 220px;
    padding: 7px var(--space-2);
    overflow: auto;
    font-size: var(--text-small);
    white-space: pre-wrap;
  }
</style>
