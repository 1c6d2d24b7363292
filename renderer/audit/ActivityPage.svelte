<script lang="ts">
  import ChevronLeft from '@lucide/svelte/icons/chevron-left';
  import ChevronRight from '@lucide/svelte/icons/chevron-right';
  import FileSearch from '@lucide/svelte/icons/file-search';
  import History from '@lucide/svelte/icons/history';
  import SearchX from '@lucide/svelte/icons/search-x';
  import ShieldCheck from '@lucide/svelte/icons/shield-check';
  import { tick, untrack } from 'svelte';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { place } from '../lib/navigation.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import EmptyState from '../widgets/EmptyState.svelte';
  import MenuButton from '../widgets/MenuButton.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import Page from '../widgets/Page.svelte';
  import CheckpointDialog from './CheckpointDialog.svelte';
  import EntryRow from './EntryRow.svelte';
  import ExportDialog from './ExportDialog.svelte';
  import { Feed, type Filter, PAGE } from './feed.svelte.ts';
  import FilterBar from './FilterBar.svelte';
  import TraceDialog from './TraceDialog.svelte';
  import VerifyDialog from './VerifyDialog.svelte';

  const feed = new Feed();
  /** Another page may ask for one session, such as a release. */
  const [sought] = place.selection;
  let filter = $state.raw<Filter>(sought ? { search: sought } : {});
  /** The entry below which each older page starts. A new filter goes back to the newest. */
  let starts = $derived<number[]>(filter && []);
  let list = $state<HTMLElement>();

  const rows = $derived(feed.found?.slice(0, PAGE));
  const hasOlder = $derived((feed.found?.length ?? 0) > PAGE);
  const isFiltered = $derived(Object.values(filter).some(Boolean));

  $effect(() => {
    const [chosen, before] = [filter, starts.at(-1)];
    return untrack(() => feed.follow(chosen, before));
  });

  async function turnTo(next: number[]): Promise<void> {
    if (feed.task.busy) return;
    starts = next;
    await tick();
    list?.focus();
    list?.scrollIntoView({ block: 'start' });
  }

  const more = [
    { label: 'Export…', run: () => openDialog(ExportDialog, { filter, isFiltered }) },
    { label: 'Make a checkpoint…', run: () => openDialog(CheckpointDialog, {}) },
  ];
</script>

<Page title="Activity">
  {#snippet actions()}
    <Button icon={FileSearch} onclick={() => openDialog(TraceDialog, {})}>Did I sign this?</Button>
    <Button icon={ShieldCheck} onclick={() => openDialog(VerifyDialog, {})}>Verify the log</Button>
    <MenuButton label="More" actions={more} />
  {/snippet}
  <FilterBar bind:filter />
  {#if feed.task.failure || feed.task.progress}<Outcome of={feed.task} />{/if}

  {#if rows?.length}
    <div
      bind:this={list}
      class="rows"
      role="group"
      aria-label="Entries"
      aria-busy={feed.task.busy}
      tabindex="-1"
    >
      {#each rows as row (row.entry.sequence)}
        <EntryRow
          {...row}
          open={Boolean(sought) && row.entry.session === sought}
          onsession={(session) => (filter = { search: session })}
        />
      {/each}
    </div>
    {#if hasOlder || starts.length > 0}
      <div class="row">
        <Button
          icon={ChevronLeft}
          disabled={starts.length === 0}
          onclick={() => turnTo(starts.slice(0, -1))}
        >
          Newer
        </Button>
        <span class="grow soft small place" role="status">Page {starts.length + 1}</span>
        <Button
          disabled={!hasOlder}
          onclick={() => turnTo([...starts, rows.at(-1)?.entry.sequence ?? 0])}
        >
          Older<ChevronRight size={15} />
        </Button>
      </div>
    {/if}
  {:else if rows && isFiltered && !feed.task.busy}
    <EmptyState icon={SearchX} title="No entry fits">
      <Button onclick={() => (filter = {})}>Show everything</Button>
    </EmptyState>
  {:else if rows && !feed.task.busy}
    <EmptyState
      icon={History}
      title="Nothing has happened yet"
      text="Every use of a key is recorded here before its result leaves the key ring."
    />
  {/if}
</Page>

<style>
  .rows {
    outline: none;
    scroll-margin-top: 100vh;
  }
  .place {
    text-align: center;
  }
</style>
