<script lang="ts">
  import X from '@lucide/svelte/icons/x';
  import { counted } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import BackupDialog from './BackupDialog.svelte';

  const status = query(() => api.backupStatus({}));
  const unsaved = $derived(status.value?.unsavedKeys ?? 0);
  /** Dismissing lasts until the next unlock, or the next new key. */
  let dismissedAt = $state(0);
</script>

{#if unsaved > dismissedAt}
  <Callout tone="warning">
    No backup holds {counted(unsaved, 'key')} yet. If this computer is lost, so {unsaved === 1
      ? 'is that key'
      : 'are they'}.
    {#snippet actions()}
      <Button onclick={() => openDialog(BackupDialog, {})}>Back up…</Button>
      <Button
        look="quiet"
        icon={X}
        label="Remind me later"
        onclick={() => (dismissedAt = unsaved)}
      />
    {/snippet}
  </Callout>
{/if}
