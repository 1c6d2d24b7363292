<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api, type Follower } from '../lib/api.svelte.ts';
  import { chooseDestination } from '../lib/saving.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Checkbox from '../widgets/Checkbox.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import type { Filter } from './feed.svelte.ts';

  const { filter, isFiltered }: { filter: Filter; isFiltered: boolean } = $props();
  let format = $state<'csv' | 'jsonl'>('csv');
  let keepsFilter = $state(true);

  async function save(follower: Follower): Promise<void> {
    const out = await chooseDestination(`activity.${format}`);
    const { file, entries, log } = await api.exportAudit(
      { ...(keepsFilter && filter), out, format },
      follower,
    );
    toast(`Saved ${counted(entries, 'entry', 'entries')} as ${file}.`);
    if (!log.intact) toast(`The log is broken. ${log.problems[0]}`, { tone: 'danger' });
  }
</script>

<FormDialog title="Export the log" submitLabel="Save…" onsubmit={save}>
  <SelectField
    label="Format"
    name="format"
    hint="The file is not encrypted. It names your keys and requesters, and holds no secret."
    options={[
      { value: 'csv', label: 'CSV, for a spreadsheet' },
      { value: 'jsonl', label: 'JSON Lines, with every field' },
    ]}
    bind:value={format}
  />
  {#if isFiltered}
    <Checkbox label="Only the entries that fit the search and filters" bind:checked={keepsFilter} />
  {/if}
</FormDialog>
