<script lang="ts">
  import History from '@lucide/svelte/icons/history';
  import ShieldCheck from '@lucide/svelte/icons/shield-check';
  import { counted } from '../../app/formats/display.ts';
  import { api, type Output } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { Task } from '../lib/task.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import EmptyState from '../widgets/EmptyState.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import Page from '../widgets/Page.svelte';
  import EntryRow from './EntryRow.svelte';

  const PAGE = 100;

  let limit = $state(PAGE);
  const entries = query(() => api.listAudit({ limit }), ['audit']);
  const task = new Task();
  let verification = $state.raw<Output<'verifyAudit'>>();
</script>

<Page title="Activity">
  {#snippet actions()}
    <Button
      icon={ShieldCheck}
      onclick={() => task.run(async () => (verification = await api.verifyAudit({})))}
    >
      Verify the log
    </Button>
  {/snippet}
  <Outcome of={task} />
  <Outcome of={entries} />
  {#if verification?.intact}
    <Callout tone="good">
      The log is intact: {counted(verification.entries, 'entry', 'entries')}.
    </Callout>
  {:else if verification}
    <Callout tone="danger">The log is broken. {verification.problems.join(' ')}</Callout>
  {/if}

  {#if entries.value?.length}
    <div class="rows">
      {#each entries.value as entry (entry.sequence)}<EntryRow {entry} />{/each}
    </div>
    {#if entries.value.length === limit}<Button onclick={() => (limit += PAGE)}>
        Show older entries
      </Button>{/if}
  {:else if entries.value}
    <EmptyState
      icon={History}
      title="Nothing has happened yet"
      text="Every use of a key is recorded here before its result leaves the key ring."
    />
  {/if}
</Page>
