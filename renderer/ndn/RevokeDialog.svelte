<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import Checkbox from '../widgets/Checkbox.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';

  const { identity, sha256 }: { identity: string; sha256: string } = $props();
  let isWholeName = $state(true);
</script>

<FormDialog
  title="Revoke {identity}?"
  submitLabel="Revoke"
  danger
  onsubmit={() => api.revokeNdnCertificates({ certificate: isWholeName ? identity : sha256 })}
>
  <p>
    The CA stops serving the certificate, and stops taking it as proof. NDNCERT has no way to tell
    anyone else, so those who have a copy will believe it until it expires. This cannot be undone.
  </p>
  <Checkbox
    label="Every certificate for this name and those under it"
    hint="Otherwise its holder can renew with any other that they have."
    bind:checked={isWholeName}
  />
</FormDialog>
