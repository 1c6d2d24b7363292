<script lang="ts">
  import { chooseAndOpen } from '../keys/public.ts';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import { change } from './actions.ts';
  import CredentialDialog from './CredentialDialog.svelte';
  import CredentialRow from './CredentialRow.svelte';

  const { weakHashes }: { weakHashes: boolean } = $props();
  const credentials = query(() => api.listPolicyCredentials({}));
  const switching = $derived(
    change(
      weakHashes ? 'Ignore' : 'Allow',
      'credentials with weak hashes',
      'Signatures with MD5 or SHA-1 can be forged, but older KeyNote tools make no others.',
      (ringPassphrase) => api.setPolicyWeakHashes({ allowed: !weakHashes, ringPassphrase }),
    ),
  );
</script>

<Section
  title="Credentials"
  text="Someone whom a rule trusts can pass a narrower right on, in a signed KeyNote credential."
>
  {#snippet actions()}
    <Button onclick={() => reporting(chooseAndOpen)}>Import…</Button>
    <Button onclick={() => openDialog(CredentialDialog, {})}>Write one…</Button>
  {/snippet}
  <div class="rows">
    {#each credentials.value ?? [] as credential (credential.id)}
      <CredentialRow {credential} />
    {:else}
      <p class="soft">{credentials.failure?.message ?? 'There are none yet.'}</p>
    {/each}
  </div>
  <div class="rows">
    <SettingRow
      title="Weak hashes"
      text="Credentials signed with MD5 or SHA-1 {weakHashes ? 'are allowed' : 'are ignored'}."
    >
      <Button onclick={switching.run}>{weakHashes ? 'Ignore' : 'Allow'} them…</Button>
    </SettingRow>
  </div>
</Section>
