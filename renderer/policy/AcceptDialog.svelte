<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import Facts from '../widgets/Facts.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import RingPassphraseField from '../widgets/RingPassphraseField.svelte';
  import Warnings from '../widgets/Warnings.svelte';
  import type { Credential } from './forms.ts';

  const { credential }: { credential: Credential } = $props();
  let ringPassphrase = $state('');
</script>

<FormDialog
  title="Accept this credential?"
  submitLabel="Accept"
  wide
  onsubmit={() => api.acceptPolicyCredential({ item: credential.id, ringPassphrase })}
>
  <p>What it grants will pass without asking, as far as your rules trust its signer.</p>
  <Warnings warnings={credential.warnings} />
  <Facts facts={credential.facts} />
  <RingPassphraseField bind:value={ringPassphrase} />
</FormDialog>
