<script lang="ts">
  import { api, type Follower, invalid } from '../lib/api.svelte.ts';
  import Facts from '../widgets/Facts.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import TextField from '../widgets/TextField.svelte';
  import { type AwaitedCode, awaitedCodeOf, chancesLeft } from './requests.ts';

  let { awaited }: { awaited: AwaitedCode } = $props();
  let code = $state('');
  const noun = $derived(awaited.email ? 'code' : 'PIN');

  async function send(follower: Follower): Promise<void> {
    const again = awaitedCodeOf(await api.enterNdnCode({ id: awaited.id, code }, follower));
    if (!again) return;
    awaited = again;
    throw invalid(`That ${noun} is wrong.`, 'code');
  }
</script>

<FormDialog title="Enter the {noun}" submitLabel="Send" onsubmit={send}>
  <p>
    {#if awaited.email}The CA mails a code to {awaited.email}, perhaps only once its operator has
      approved.
    {:else}Ask the CA's operator for it, and read them the key's fingerprint.{/if}
    If you close this, the request waits under Services.
  </p>
  <Facts
    facts={[
      { label: 'Name', value: awaited.name, style: 'code' },
      { label: 'CA', value: awaited.ca, style: 'code' },
      { label: 'Key', value: awaited.spkiSha256, style: 'hash' },
    ]}
  />
  <TextField label={awaited.email ? 'Code' : 'PIN'} name="code" code autofocus bind:value={code} />
  <p class="soft" role="timer">
    {chancesLeft(awaited)}
  </p>
</FormDialog>
