<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { formatTime } from '../lib/time.ts';
  import Button from '../widgets/Button.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import AutoBackupSetting from './AutoBackupSetting.svelte';
  import BackupDialog from './BackupDialog.svelte';
  import DoctorDialog from './DoctorDialog.svelte';
  import RestoreDialog from './RestoreDialog.svelte';

  const status = query(() => api.ringStatus({}), []);
  const backup = query(() => api.backupStatus({}));

  const backupText = $derived.by(() => {
    const { lastBackupAt, unsavedKeys = 0 } = backup.value ?? {};
    const last = lastBackupAt
      ? `The last was made ${formatTime(lastBackupAt)}.`
      : 'There is none yet.';
    return lastBackupAt && unsavedKeys > 0
      ? `${last} It lacks ${counted(unsavedKeys, 'key')}.`
      : last;
  });

  async function restore(): Promise<void> {
    const [file] = await api.chooseFiles({});
    if (file) await openDialog(RestoreDialog, { file });
  }
</script>

<Section title="Backup and recovery">
  <div class="rows">
    <SettingRow title="Backup" text={backupText}>
      <Button onclick={restore}>Restore…</Button>
      <Button onclick={() => openDialog(BackupDialog, {})}>Back up…</Button>
    </SettingRow>
    <AutoBackupSetting />
    <SettingRow title="Key ring file" text={status.value?.path}>
      <Button onclick={() => openDialog(DoctorDialog, {})}>Check…</Button>
    </SettingRow>
  </div>
</Section>
