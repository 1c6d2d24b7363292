<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { RelayField } from '../relay/public.ts';
  import FormDialog from '../widgets/FormDialog.svelte';

  let relay = $state('');
</script>

<FormDialog
  title="Trust a relay"
  submitLabel="Trust"
  wide
  onsubmit={() => api.trustRelay({ relay })}
>
  <RelayField bind:value={relay} />
</FormDialog>
