<!-- @component Offers the keys that may be put to `use`. Its value is a key's id. -->
<script lang="ts">
  import { api, type Input } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import SelectField from './SelectField.svelte';

  interface Props {
    value: string;
    use: Input<'listKeysFor'>['use'];
    label?: string;
    name?: string;
    /** What to do if no key fits. */
    whenNone?: string;
    /** Offers to choose no key, which is the empty string, under this label. */
    otherwise?: string;
  }

  let {
    value = $bindable(),
    use,
    label = 'Key',
    name = 'key',
    whenNone,
    otherwise,
  }: Props = $props();
  const keys = query(() => api.listKeysFor({ use }));
  const options = $derived([
    ...(otherwise ? [{ value: '', label: otherwise }] : []),
    ...(keys.value ?? []).map((key) => ({
      value: key.id,
      label: `${key.label} (${key.typeName})`,
    })),
  ]);

  $effect(() => {
    if (!otherwise && keys.value && !options.some((option) => option.value === value))
      value = options[0]?.value ?? '';
  });
</script>

<SelectField
  {label}
  {name}
  {options}
  hint={keys.value?.length === 0 ? whenNone : undefined}
  bind:value
/>
