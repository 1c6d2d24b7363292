<script lang="ts">
  import { untrack } from 'svelte';
  import { api, type Input } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Callout from '../widgets/Callout.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import CrlDialog from './CrlDialog.svelte';

  type Reason = Input<'revokeX509'>['reason'];

  const REASONS: { value: Reason; label: string }[] = [
    { value: 'unspecified', label: 'Give no reason' },
    { value: 'key-compromise', label: 'Its key was compromised' },
    { value: 'ca-compromise', label: "An authority's key was compromised" },
    { value: 'superseded', label: 'It was replaced' },
    { value: 'affiliation-changed', label: "Its holder's name or affiliation changed" },
    { value: 'cessation-of-operation', label: 'It is no longer needed' },
    { value: 'privilege-withdrawn', label: 'Its holder lost the right to it' },
  ];

  const { id, label, isRevoked }: { id: string; label: string; isRevoked: boolean } = $props();
  let reason = $state<Reason>(untrack(() => (isRevoked ? 'key-compromise' : 'unspecified')));
  const options = $derived(
    REASONS.filter(({ value }) => !isRevoked || value.endsWith('compromise')),
  );
  const preview = query(() => api.previewX509Revocation({ item: id, reason }));
  const others = $derived(
    preview.value?.revoked.filter(({ serial }) => serial !== preview.value?.serial) ?? [],
  );

  async function publish(authorities: Set<string>): Promise<void> {
    for (const ca of authorities) await openDialog(CrlDialog, { ca });
  }

  async function revoke(): Promise<void> {
    const { revoked } = await api.revokeX509({ item: id, reason });
    void publish(new Set(revoked.map(({ ca }) => ca)));
  }
</script>

<FormDialog title="Revoke {label}?" submitLabel="Revoke" danger onsubmit={revoke}>
  <p>
    This cannot be undone. It takes effect here at once, and elsewhere when you publish a revocation
    list.
  </p>
  <SelectField label="Reason" name="reason" {options} bind:value={reason} />
  {#each others as other, index (index)}
    <Callout tone="warning">
      "{other.label}", serial number {other.serial}, has the same key and is revoked with it.
    </Callout>
  {/each}
  {#each preview.value?.warnings ?? [] as warning, index (index)}<Callout tone="warning">
      {warning}
    </Callout>{/each}
</FormDialog>
