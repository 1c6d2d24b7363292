<script lang="ts">
  import { api, type Follower } from '../lib/api.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import { announce } from './forms.ts';
  import PeriodFields from './PeriodFields.svelte';

  const { id, label }: { id: string; label: string } = $props();
  const period = $state({ from: '', until: '' });

  const renew = async (follower: Follower) =>
    announce(await api.renewX509({ item: id, ...period }, follower), `Renewed "${label}".`);
</script>

<FormDialog title="Renew {label}" submitLabel="Renew…" onsubmit={renew}>
  <p>
    The new certificate has the same subject, key and extensions. The old one stays valid until it
    ends.
  </p>
  <PeriodFields usual="As long as before" bind:from={period.from} bind:until={period.until} />
</FormDialog>
