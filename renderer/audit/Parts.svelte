<!-- @component The entries under a release, a page at a time. -->
<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { EntryActions } from '../policy/public.ts';
  import Facts from '../widgets/Facts.svelte';
  import OpeningRow from '../widgets/OpeningRow.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import Pager from '../widgets/Pager.svelte';

  const PAGE = 10;

  const { sequence, action }: { sequence: number; action: 'sign' | 'plan' } = $props();
  let page = $state(0);
  const found = query(
    () => api.pageAuditParts({ sequence, action, skip: page * PAGE, limit: PAGE + 1 }),
    ['audit'],
  );
</script>

<Outcome of={found} />
{#if found.value?.length}
  <div class="rows" role="group" aria-label={action === 'sign' ? 'Signatures' : 'Questions'}>
    {#each found.value.slice(0, PAGE) as { entry, facts } (entry.sequence)}
      <OpeningRow title={entry.summary} text={entry.attributes?.identifier}>
        {#snippet marks()}<span class="small">#{entry.sequence}</span>{/snippet}
        <Facts {facts} />
        {#if entry.attributes}<div class="row wrap"><EntryActions {entry} /></div>{/if}
      </OpeningRow>
    {/each}
  </div>
  <Pager label="Page {page + 1}" hasMore={found.value.length > PAGE} bind:page />
{:else if found.value}
  <p class="soft">{action === 'sign' ? 'No signature has been made.' : 'It was not asked.'}</p>
{/if}
