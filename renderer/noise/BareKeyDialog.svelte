<!-- @component Names a signer who has no certificate to show. -->
<script lang="ts">
  import { api, invalid } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import TextField from '../widgets/TextField.svelte';
  import TrustDialog from './TrustDialog.svelte';

  let typed = $state('');

  async function next(): Promise<void> {
    const publicKey = typed.replace(/[\s:]/g, '');
    if (!/^[0-9a-f]{64}$/i.test(publicKey))
      throw invalid('An Ed25519 key has 64 hex digits.', 'publicKey');
    const signer = await api.previewNoiseSigner({ signer: { publicKey } });
    void openDialog(TrustDialog, { signer, claim: '' });
  }
</script>

<FormDialog title="Trust a public key" submitLabel="Continue" onsubmit={next}>
  <TextField
    label="Ed25519 key, in hex"
    name="publicKey"
    rows={2}
    code
    autofocus
    bind:value={typed}
  />
</FormDialog>
