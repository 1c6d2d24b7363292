<!-- @component A key in the ring, or a new one. Bind to the component, and call `resolve` when submitting. -->
<script lang="ts">
  import { untrack } from 'svelte';
  import { api, type Follower, type Input } from '../lib/api.svelte.ts';
  import KeyField from '../widgets/KeyField.svelte';
  import KeyTypeField from '../widgets/KeyTypeField.svelte';

  type KeyType = Input<'generateKey'>['type'];

  const { keyId = '', usual }: { keyId?: string | undefined; usual: KeyType } = $props();
  let key = $state(untrack(() => keyId));
  let type = $state(untrack(() => usual));

  /** A key that was generated stays chosen, so that trying again after a mistake does not make another. */
  export async function resolve(label: string, follower: Follower): Promise<string> {
    return (key ||= (await api.generateKey({ label, type }, follower)).id);
  }
</script>

<div class="columns">
  <KeyField use="x509-request" otherwise="Generate a new key" bind:value={key} />
  {#if key === ''}<KeyTypeField bind:value={type} />{/if}
</div>
