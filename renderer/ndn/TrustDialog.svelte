<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import Fingerprint from '../widgets/Fingerprint.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import TextField from '../widgets/TextField.svelte';

  const { certificate }: { certificate: { id: string; subject: string; sha256: string } } =
    $props();
  let prefix = $derived(certificate.subject);
</script>

<FormDialog
  title="Trust {certificate.subject}?"
  submitLabel="Trust"
  onsubmit={() => api.trustNdnAnchor({ certificate: certificate.id, prefix })}
>
  <p>Any CA that it vouches for will be believed. Check the fingerprint with its owner first.</p>
  <Fingerprint label="Fingerprint of the certificate" hex={certificate.sha256} />
  <TextField label="For names under" name="prefix" code bind:value={prefix} />
</FormDialog>
