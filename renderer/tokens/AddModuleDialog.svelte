<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api, type FileHandle, type Follower } from '../lib/api.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Callout from '../widgets/Callout.svelte';
  import FileField from '../widgets/FileField.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';

  let file = $state<FileHandle>();

  async function add(follower: Follower): Promise<void> {
    const { name, source, tokens } = await api.addTokenModule(
      { file: file?.handle ?? '' },
      follower,
    );
    const what =
      source === 'usual' ? `${name} is found without being added, and` : `Added ${name}, which`;
    toast(`${what} shows ${counted(tokens, 'token')}.`);
  }
</script>

<FormDialog title="Add a PKCS#11 module" submitLabel="Load and add" onsubmit={add}>
  <FileField
    label="Module"
    name="file"
    hint="A .so, .dylib or .dll file from the token's maker."
    keepLinks
    bind:value={file}
  />
  <Callout tone="warning">
    A module is a program. It runs with your rights and is given your PIN, so add only one that you
    trust.
  </Callout>
</FormDialog>
