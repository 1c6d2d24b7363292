<script lang="ts">
  import { api, type Follower } from '../lib/api.svelte.ts';
  import { showItem } from '../lib/navigation.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import KeyField from '../widgets/KeyField.svelte';
  import TextField from '../widgets/TextField.svelte';

  let { name = '', keyId = '' }: { name?: string; keyId?: string } = $props();
  let until = $state('5y');

  async function sign(follower: Follower): Promise<void> {
    showItem(await api.selfSignNdnCertificate({ name, key: keyId || undefined, until }, follower));
  }
</script>

<FormDialog title="Self-signed NDN certificate" submitLabel="Create" onsubmit={sign}>
  <TextField label="Name" name="name" placeholder="/example" code autofocus bind:value={name} />
  <KeyField use="ndn" otherwise="A new P-256 key" bind:value={keyId} />
  <TextField
    label="Valid until"
    name="until"
    hint="A date, or a length such as 5y."
    bind:value={until}
  />
</FormDialog>
