<script lang="ts">
  import FolderOpen from '@lucide/svelte/icons/folder-open';
  import { onMount } from 'svelte';
  import { api, type FileHandle, type Follower, invalid } from '../lib/api.svelte.ts';
  import { reporting, toast } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Field from '../widgets/Field.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import NumberField from '../widgets/NumberField.svelte';
  import RingPassphraseField from '../widgets/RingPassphraseField.svelte';

  let current = $state<string>();
  let chosen = $state.raw<FileHandle>();
  let keep = $state<number | null>();
  let ringPassphrase = $state('');

  onMount(() =>
    reporting(async () => {
      const status = await api.autoBackupStatus({});
      current = status.folder;
      keep ??= status.keep;
    }),
  );

  const choose = () => reporting(async () => (chosen = (await api.chooseFolder({})) ?? chosen));

  async function save(follower: Follower): Promise<void> {
    if (!chosen && !current) throw invalid('Choose a folder.', 'folder');
    const { problem } = await api.turnOnAutoBackup(
      { folder: chosen?.handle, keep: keep ?? undefined, ringPassphrase },
      follower,
    );
    if (problem) toast(problem.message, { tone: 'danger' });
    else toast('Automatic backups are on, and one has just been made.');
  }
</script>

<FormDialog
  title="Back up automatically"
  submitLabel={current ? 'Save' : 'Turn on'}
  onsubmit={save}
>
  <p>
    After each change to your keys, certificates, pairings or rules, an encrypted backup goes to a
    folder. Each opens with the passphrase that the key ring had when it was made.
  </p>
  <Field
    label="Folder"
    name="folder"
    hint="Choose one on another disk, or one that is copied off this computer."
  >
    {#snippet children(control)}
      <div class="row">
        <Button {...control} icon={FolderOpen} onclick={choose}>Choose…</Button>
        <span class="clipped grow" role="status">{chosen?.name ?? current ?? ''}</span>
      </div>
    {/snippet}
  </Field>
  <NumberField
    label="Backups to keep"
    name="keep"
    hint="The last one that holds a deleted key is kept as well."
    min={2}
    max={100}
    bind:value={keep}
  />
  <RingPassphraseField bind:value={ringPassphrase} />
</FormDialog>
