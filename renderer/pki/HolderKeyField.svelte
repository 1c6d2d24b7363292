<!-- @component A key in the ring, or a new one. Bind to the component, and call `resolve` when submitting. -->
<script lang="ts">
  import { untrack } from 'svelte';
  import { api, type Follower, type Input } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import KeyTypeField from '../widgets/KeyTypeField.svelte';
  import SelectField from '../widgets/SelectField.svelte';

  type KeyType = Input<'generateKey'>['type'];

  const { keyId = '', usual }: { keyId?: string | undefined; usual: KeyType } = $props();
  const keys = query(() => api.listKeysFor({ use: 'x509-request' }));
  let key = $state(untrack(() => keyId));
  let type = $state(untrack(() => usual));

  const options = $derived([
    { value: '', label: 'Generate a new key' },
    ...(keys.value ?? []).map(({ id, label, typeName }) => ({
      value: id,
      label: `${label} (${typeName})`,
    })),
  ]);

  /** A key that was generated stays chosen, so that trying again after a mistake does not make another. */
  export async function resolve(label: string, follower: Follower): Promise<string> {
    return (key ||= (await api.generateKey({ label, type }, follower)).id);
  }
</script>

<div class="columns">
  <SelectField label="Key" name="key" {options} bind:value={key} />
  {#if key === ''}<KeyTypeField bind:value={type} />{/if}
</div>
