<script lang="ts">
  import { untrack } from 'svelte';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Callout from '../widgets/Callout.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import SshDialog from './SshDialog.svelte';

  const { key }: { key?: { id: string; label: string } } = $props();
  const candidates = query(() => api.listSshCandidates({}));
  let chosen = $state(untrack(() => key?.id ?? ''));

  const all = $derived(candidates.value ?? []);
  const options = $derived(
    key
      ? [{ value: key.id, label: key.label }]
      : all.map(({ id, label, typeName }) => ({ value: id, label: `${label} (${typeName})` })),
  );
  $effect(() => {
    chosen ||= (all.find(({ signsCode }) => !signsCode) ?? all[0])?.id ?? '';
  });

  async function add(): Promise<void> {
    void openDialog(SshDialog, { added: await api.addSshKey({ key: chosen }) });
  }
</script>

<FormDialog title="Add a key to the SSH agent" submitLabel="Add" disabled={!chosen} onsubmit={add}>
  <p>Programs on this computer can then see its public half, and ask you to use it.</p>
  <SelectField
    label="Key"
    name="key"
    {options}
    hint={candidates.value && options.length === 0
      ? 'No other key fits. Generate one under Keys, or drop one from ~/.ssh on this window.'
      : undefined}
    bind:value={chosen}
  />
  {#if all.some(({ id, signsCode }) => id === chosen && signsCode)}
    <Callout tone="warning">
      This key can sign code for build machines. It cannot while it is in the agent.
    </Callout>
  {/if}
</FormDialog>
