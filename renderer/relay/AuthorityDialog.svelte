<script lang="ts">
  import { api, type FileHandle } from '../lib/api.svelte.ts';
  import FileField from '../widgets/FileField.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';

  let file = $state<FileHandle>();
</script>

<FormDialog
  title="Trust a certificate authority"
  submitLabel="Trust"
  onsubmit={() => api.addRelayAuthority({ file: file?.handle ?? '' })}
>
  <p>
    It will be able to vouch for any relay, and so to see access tokens. It cannot read or approve
    what is signed.
  </p>
  <FileField
    label="Certificate"
    name="file"
    hint="The root of your company's authority, or a relay's self-signed certificate."
    pasteable
    bind:value={file}
  />
</FormDialog>
