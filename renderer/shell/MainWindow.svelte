<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { closeAllDialogs } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import FirstRun from '../ring/FirstRun.svelte';
  import Threshold from '../ring/Threshold.svelte';
  import UnlockForm from '../ring/UnlockForm.svelte';
  import DialogHost from './DialogHost.svelte';
  import Inlets from './Inlets.svelte';
  import Toasts from './Toasts.svelte';
  import Unlocked from './Unlocked.svelte';

  const status = query(() => api.ringStatus({}), ['lock']);
  const host = query(() => api.hostStatus({}), []);
  const state = $derived(status.value?.state);
  const isDemo = $derived(host.value?.isDemo ?? false);

  // A dialog may be showing a secret.
  $effect(() => {
    if (state === 'locked') closeAllDialogs();
  });
</script>

{#if status.value && host.value}
  {#if state === 'unlocked'}
    <Unlocked {isDemo} />
  {:else if state === 'absent'}
    <FirstRun />
  {:else}
    <Threshold
      title="Countersign is locked"
      text={isDemo ? 'The passphrase of the demo ring is "demo".' : status.value.lockReason}
    >
      <UnlockForm status={status.value} autofocus />
    </Threshold>
  {/if}
  <Inlets isUnlocked={state === 'unlocked'} />
{/if}
<DialogHost />
<Toasts />
