<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api, type FileHandle, handlesOf } from '../lib/api.svelte.ts';
  import { chooseDestination, clipboardDestination } from '../lib/saving.ts';
  import { Task } from '../lib/task.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import FilesField from '../widgets/FilesField.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';

  const task = new Task();
  let files = $state.raw<FileHandle[]>([]);
  const disabled = $derived(files.length === 0);

  async function write(out: string, armour: boolean): Promise<string> {
    const { certificates } = await api.joinNoiseChain({ files: handlesOf(files), out, armour });
    return `a chain of ${counted(certificates.length, 'certificate')} for ${certificates[0]}`;
  }

  async function save(): Promise<void> {
    toast(`Saved ${await write(await chooseDestination('certificates.chain'), false)}.`);
  }

  async function copy(): Promise<void> {
    toast(`Copied ${await write(await clipboardDestination(), true)}.`);
  }
</script>

<FormDialog title="Make a Noise chain" submitLabel="Save…" {disabled} onsubmit={save} {task}>
  <FilesField
    label="Certificates"
    name="files"
    hint="The subject's first, then those of its signers. They are joined in this order."
    pasteable
    bind:value={files}
  />
  {#snippet otherActions()}<Button {disabled} onclick={() => task.run(copy)}>Copy</Button>{/snippet}
</FormDialog>
