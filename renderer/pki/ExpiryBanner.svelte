<script lang="ts">
  import X from '@lucide/svelte/icons/x';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import ExpiryDialog from './ExpiryDialog.svelte';

  const notice = query(() => api.expiryNotice({}));
  /** Dismissing lasts until the next unlock, or until something else is due. */
  let dismissed = $state.raw<string[]>([]);
</script>

{#if notice.value?.ids.some((id) => !dismissed.includes(id))}
  <Callout tone="warning">
    {notice.value.sentence}
    {#snippet actions()}
      <Button onclick={() => openDialog(ExpiryDialog, {})}>Show the timeline</Button>
      <Button
        look="quiet"
        icon={X}
        label="Dismiss the expiry notice"
        onclick={() => (dismissed = notice.value?.ids ?? [])}
      />
    {/snippet}
  </Callout>
{:else if notice.failure?.code === 'damaged'}
  <Outcome of={notice} />
{/if}
