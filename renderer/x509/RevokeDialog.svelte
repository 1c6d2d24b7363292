<script lang="ts">
  import { api, type Input } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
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

  const { id, label }: { id: string; label: string } = $props();
  let reason = $state<Reason>('unspecified');

  async function revoke(): Promise<void> {
    const { ca } = await api.revokeX509({ item: id, reason });
    void openDialog(CrlDialog, { ca });
  }
</script>

<FormDialog title="Revoke {label}?" submitLabel="Revoke" danger onsubmit={revoke}>
  <p>
    This cannot be undone. It takes effect here at once, and elsewhere when you publish a revocation
    list.
  </p>
  <SelectField label="Reason" name="reason" options={REASONS} bind:value={reason} />
</FormDialog>
