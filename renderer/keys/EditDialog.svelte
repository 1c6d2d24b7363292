<script lang="ts">
  import { untrack } from 'svelte';
  import { api } from '../lib/api.svelte.ts';
  import type { ItemDetail } from '../lib/feature.ts';
  import { parseTags } from '../lib/typing.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import TextField from '../widgets/TextField.svelte';

  const { item }: { item: ItemDetail } = $props();
  const before = untrack(() => ({
    label: item.editable.label.exact,
    notes: item.editable.notes.exact,
    tags: item.tags.join(', '),
  }));
  const form = $state({ ...before });

  const save = () =>
    api.editItem({
      item: item.id,
      ...form,
      tags: form.tags === before.tags ? undefined : parseTags(form.tags),
    });
</script>

<FormDialog title="Edit {item.label}" submitLabel="Save" onsubmit={save}>
  <TextField label="Name" name="label" bind:value={form.label} />
  <TextField label="Tags" name="tags" hint="Separate tags with commas." bind:value={form.tags} />
  <TextField label="Notes" name="notes" rows={5} bind:value={form.notes} />
</FormDialog>
