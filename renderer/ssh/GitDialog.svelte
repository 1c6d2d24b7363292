<script lang="ts">
  import FolderOpen from '@lucide/svelte/icons/folder-open';
  import { untrack } from 'svelte';
  import { api, type FileHandle, invalid } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Field from '../widgets/Field.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import KeyField from '../widgets/KeyField.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import GitLinesDialog from './GitLinesDialog.svelte';

  const PLACES = [
    { value: true, label: 'All of my repositories' },
    { value: false, label: 'One repository' },
  ];

  const { keyId = '' }: { keyId?: string } = $props();
  let key = $state(untrack(() => keyId));
  let isGlobal = $state(true);
  let folder = $state.raw<FileHandle>();

  const choose = () => reporting(async () => (folder = (await api.chooseFolder({})) ?? folder));

  async function setUp(): Promise<void> {
    if (!isGlobal && !folder) throw invalid('Choose a repository.', 'repository');
    const repository = isGlobal ? undefined : folder?.handle;
    void openDialog(GitLinesDialog, { result: await api.setUpGitSigning({ key, repository }) });
  }
</script>

<FormDialog title="Sign git commits" submitLabel="Set up git" onsubmit={setUp}>
  <p>git will sign each commit and tag through Countersign, which shows you what it is signing.</p>
  <KeyField use="ssh" whenNone="Add a key to the SSH agent first." bind:value={key} />
  <SelectField label="In" name="place" options={PLACES} bind:value={isGlobal} />
  {#if !isGlobal}
    <Field label="Repository" name="repository">
      {#snippet children(control)}
        <div class="row">
          <Button {...control} icon={FolderOpen} onclick={choose}>Choose…</Button>
          <span class="clipped grow" role="status">{folder?.name ?? ''}</span>
        </div>
      {/snippet}
    </Field>
  {/if}
</FormDialog>
