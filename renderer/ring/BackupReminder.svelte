<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Reminder from '../widgets/Reminder.svelte';
  import BackupDialog from './BackupDialog.svelte';

  const status = query(() => api.backupStatus({}));
  const unsaved = $derived(status.value?.unsavedKeys ?? 0);
  /** Dismissing lasts until the next unlock, or the next new key. */
  let dismissedAt = $state(0);
</script>

{#if unsaved > dismissedAt}
  <Reminder
    verb="Back up…"
    onact={() => openDialog(BackupDialog, {})}
    dismissLabel="Remind me later"
    ondismiss={() => (dismissedAt = unsaved)}
  >
    {counted(unsaved, 'key has', 'keys have')} no backup yet. If this computer is lost, so {unsaved ===
    1
      ? 'is that key'
      : 'are they'}.
  </Reminder>
{/if}
