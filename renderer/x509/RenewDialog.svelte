<script lang="ts">
  import { api, type Follower } from '../lib/api.svelte.ts';
  import Checkbox from '../widgets/Checkbox.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import { announce } from './forms.ts';
  import PeriodFields from './PeriodFields.svelte';

  const {
    id,
    label,
    isOldRoot,
    isAuthority,
  }: { id: string; label: string; isOldRoot: boolean; isAuthority: boolean } = $props();
  const period = $state({ from: '', until: '' });
  const choices = $state({ asAuthority: false, newSerial: false });

  const renew = async (follower: Follower) =>
    announce(
      await api.renewX509({ item: id, ...period, ...choices }, follower),
      `Renewed "${label}".`,
    );
</script>

<FormDialog title="Renew {label}" submitLabel="Renew…" onsubmit={renew}>
  <p>
    The new certificate has the same subject, key and extensions. The old one stays valid until it
    ends.
  </p>
  <PeriodFields usual="As long as before" bind:from={period.from} bind:until={period.until} />
  {#if isOldRoot}<Checkbox
      label="Make it an authority that can issue and revoke here"
      bind:checked={choices.asAuthority}
    />{/if}
  {#if isOldRoot || isAuthority}<Checkbox
      label="Give it a new serial number, even if certificates name the old one"
      bind:checked={choices.newSerial}
    />{/if}
</FormDialog>
