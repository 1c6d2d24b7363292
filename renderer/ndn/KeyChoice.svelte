<!-- @component A key's id, or the empty string to leave the choice to Countersign. -->
<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import SelectField from '../widgets/SelectField.svelte';

  let {
    value = $bindable(),
    otherwise = 'A new P-256 key',
  }: { value: string; otherwise?: string } = $props();
  const keys = query(() => api.listKeysFor({ use: 'ndn' }));
  const options = $derived([
    { value: '', label: otherwise },
    ...(keys.value ?? []).map((key) => ({
      value: key.id,
      label: `${key.label} (${key.typeName})`,
    })),
  ]);
</script>

<SelectField label="Key" name="key" {options} bind:value />
