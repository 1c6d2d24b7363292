<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { parseTags } from '../lib/typing.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import TextField from '../widgets/TextField.svelte';

  const { items }: { items: string[] } = $props();
  let add = $state('');
  let remove = $state('');
</script>

<FormDialog
  title="Tag {items.length.toLocaleString()} items"
  submitLabel="Save"
  onsubmit={() => api.tagItems({ items, add: parseTags(add), remove: parseTags(remove) })}
>
  <TextField label="Add" name="add" hint="Separate tags with commas." bind:value={add} />
  <TextField label="Remove" name="remove" bind:value={remove} />
</FormDialog>
