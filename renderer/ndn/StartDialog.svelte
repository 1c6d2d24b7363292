<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import { ADDRESS_HINT, type Ca } from './requests.ts';

  const { ca }: { ca: Ca } = $props();
  // svelte-ignore state_referenced_locally
  const transport = $state({ ...ca.transport });
</script>

<FormDialog
  title="Start {ca.name}"
  submitLabel="Start"
  onsubmit={(follower) => api.startNdnCa({ ca: ca.name, transport }, follower)}
>
  <SelectField
    label="Requesters reach it"
    name="mode"
    options={[
      { value: 'listen', label: 'Directly, at this address' },
      { value: 'forwarder', label: 'Through the forwarder at this address' },
    ]}
    bind:value={transport.mode}
  />
  <TextField
    label="Address"
    name="address"
    hint="{ADDRESS_HINT} 127.0.0.1 is this computer alone."
    code
    bind:value={transport.address}
  />
  <p class="soft">
    While it runs, its key signs routine replies without asking you. Each certificate still needs
    your approval, or your policy's. It stops when the key ring locks.
  </p>
</FormDialog>
