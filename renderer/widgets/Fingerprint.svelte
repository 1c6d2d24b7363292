<script lang="ts">
  import Copy from '@lucide/svelte/icons/copy';
  import { grouped } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Button from './Button.svelte';
  import Identicon from './Identicon.svelte';

  const { hex, label }: { hex: string; label: string } = $props();
</script>

<div class="card row">
  <Identicon {hex} size={56} />
  <div class="grow">
    <p class="small soft">{label}</p>
    <p class="code">{grouped(hex)}</p>
  </div>
  <Button
    look="quiet"
    icon={Copy}
    label="Copy the fingerprint"
    onclick={() => api.copyText({ text: hex }).then(() => toast('Copied the fingerprint.'))}
  />
</div>

<style>
  .card {
    gap: var(--space-3);
    padding: var(--space-3);
  }
  .code {
    max-width: 40ch;
  }
</style>
