<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { formatTime } from '../lib/time.ts';
  import Button from '../widgets/Button.svelte';
  import PassphraseDialog from '../widgets/PassphraseDialog.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import AutoBackupDialog from './AutoBackupDialog.svelte';

  const status = query(() => api.autoBackupStatus({}), ['records', 'services']);

  const text = $derived.by(() => {
    if (!status.value) return status.failure?.message;
    const { enabled, folder, keep, backups, problem } = status.value;
    if (problem) return problem.message;
    if (!enabled) return 'Off. Turn them on to have a backup made after each change.';
    const sentences = [`To ${folder}, keeping ${keep}.`];
    if (backups[0]) sentences.push(`The last was made ${formatTime(backups[0].createdAt)}.`);
    const holders = backups.filter(({ keysGone }) => keysGone > 0).length;
    if (holders > 0)
      sentences.push(
        `${counted(holders, 'is kept for good', 'are kept for good')}, for keys that the ring no longer has.`,
      );
    return sentences.join(' ');
  });

  const turnOff = () =>
    openDialog(PassphraseDialog, {
      title: 'Turn off automatic backups',
      message: 'The backups that were made stay where they are.',
      verb: 'Turn off',
      run: (ringPassphrase) => api.turnOffAutoBackup({ ringPassphrase }),
    });
</script>

<SettingRow title="Automatic backups" {text}>
  {#if status.value?.enabled}<Button onclick={turnOff}>Turn off…</Button>{/if}
  <Button onclick={() => openDialog(AutoBackupDialog, {})}>
    {status.value?.enabled ? 'Change…' : 'Set up…'}
  </Button>
</SettingRow>
