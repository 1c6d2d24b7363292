<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { reporting, toast } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Reminder from '../widgets/Reminder.svelte';
  import AutoBackupDialog from './AutoBackupDialog.svelte';
  import BackupDialog from './BackupDialog.svelte';

  const status = query(() => api.backupStatus({}));
  const automatic = query(() => api.autoBackupStatus({}), ['records', 'services']);
  const unsaved = $derived(status.value?.unsavedKeys ?? 0);
  const problem = $derived(automatic.value?.problem);
  /** Dismissing lasts until the next unlock, or the next new key. */
  let dismissedAt = $state(0);
  let dismissedProblem = $state<string>();
  const problemNow = $derived(problem && `${unsaved} ${problem.message}`);

  const setUp = () => openDialog(AutoBackupDialog, {});
  const retry = () =>
    reporting(async () => {
      await api.backUpToFolder({});
      toast('Backed up the key ring.');
    });
</script>

{#if problem}
  {#if problemNow !== dismissedProblem}
    <Reminder
      verb="Try again"
      onact={retry}
      dismissLabel="Remind me later"
      ondismiss={() => (dismissedProblem = problemNow)}
    >
      {problem.message}
      {#snippet otherActions()}<Button onclick={setUp}>Set up again…</Button>{/snippet}
    </Reminder>
  {/if}
{:else if unsaved > dismissedAt && (automatic.failure || automatic.value?.enabled === false)}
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
    {#snippet otherActions()}<Button onclick={setUp}>Automatic backups…</Button>{/snippet}
  </Reminder>
{/if}
