<script lang="ts">
  import { api, type Follower, type Input } from '../lib/api.svelte.ts';
  import { showItem } from '../lib/navigation.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import KeyTypeField from '../widgets/KeyTypeField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import { Login } from './login.svelte.ts';
  import PinField from './PinField.svelte';
  import TokenField from './TokenField.svelte';

  const { token }: { token?: string } = $props();
  const login = new Login();
  let label = $state('');
  let type = $state<Input<'generateOnToken'>['type']>('rsa2048');
  let objectId = $state('');

  async function generate(follower: Follower): Promise<void> {
    const key = { label, type, objectId: objectId || undefined };
    showItem(await login.attempt((access) => api.generateOnToken({ ...access, ...key }, follower)));
  }
</script>

<FormDialog
  title="Generate a key on a token"
  submitLabel="Generate"
  disabled={!login.token}
  onsubmit={generate}
>
  <p class="soft">The key never leaves the token, so no backup holds it.</p>
  <TokenField {login} initial={token} />
  {#if login.token}
    <TextField label="Name" name="label" placeholder="Release key" bind:value={label} />
    <div class="columns">
      <KeyTypeField bind:value={type} />
      <TextField
        label="Object id"
        name="objectId"
        placeholder="Random"
        hint="In hex. On a YubiKey it picks the slot: 02 is for signing."
        bind:value={objectId}
      />
    </div>
    <PinField {login} forChange />
  {/if}
</FormDialog>
