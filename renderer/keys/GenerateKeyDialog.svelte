<script lang="ts">
  import { api, type Follower, type Input } from '../lib/api.svelte.ts';
  import { showItem } from '../lib/navigation.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import KeyTypeField from '../widgets/KeyTypeField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import NonExportableField from './NonExportableField.svelte';

  let label = $state('');
  let type = $state<Input<'generateKey'>['type']>('rsa2048');
  let nonExportable = $state(false);

  const generate = async (follower: Follower) =>
    showItem(await api.generateKey({ label, type, exportable: !nonExportable }, follower));
</script>

<FormDialog title="Generate a key" submitLabel="Generate" onsubmit={generate}>
  <TextField label="Name" name="label" placeholder="Release key" bind:value={label} />
  <KeyTypeField bind:value={type} />
  <NonExportableField bind:checked={nonExportable} />
</FormDialog>
