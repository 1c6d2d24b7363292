<script lang="ts">
  import { api, type FileHandle } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { provideTask, Task } from '../lib/task.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import NewPassphraseField from '../widgets/NewPassphraseField.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import FileNotices from './FileNotices.svelte';
  import RestoreDialog from './RestoreDialog.svelte';
  import Threshold from './Threshold.svelte';

  const task = provideTask(new Task());
  let passphrase: NewPassphraseField;
  let backup = $state.raw<FileHandle>();

  function onsubmit(event: SubmitEvent): void {
    event.preventDefault();
    const file = backup;
    void task.run(async (follower) => {
      const justChosen = passphrase.confirmed();
      await api.createRing({ passphrase: justChosen }, follower);
      if (file) void openDialog(RestoreDialog, { file, justChosen });
    });
  }

  const chooseBackup = () => task.run(async () => ([backup] = await api.chooseFiles({})));
</script>

<Threshold
  title={backup ? 'Restore a backup' : 'Welcome to Countersign'}
  text={backup
    ? `First choose a passphrase for the key ring on this computer. ${backup.name} is then restored into it.`
    : 'Your keys live in an encrypted key ring on this computer, and sign only when you agree.'}
>
  <FileNotices withWarnings />
  <form class="stack" {onsubmit}>
    <NewPassphraseField
      bind:this={passphrase}
      label="Choose a passphrase"
      hint="Nobody can recover it for you, so keep it somewhere safe."
      autofocus
    />
    <Outcome of={task} />
    <div class="stack tight">
      <Button type="submit" look="primary">Create the key ring</Button>
      {#if !backup}<Button look="quiet" onclick={chooseBackup}>Restore a backup…</Button>{/if}
    </div>
  </form>
</Threshold>
