<script lang="ts">
  import CalendarClock from '@lucide/svelte/icons/calendar-clock';
  import Plus from '@lucide/svelte/icons/plus';
  import SearchX from '@lucide/svelte/icons/search-x';
  import { counted } from '../../app/formats/display.ts';
  import { matchesSearch, searchText, SORTS } from '../../app/formats/searching.ts';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { place } from '../lib/navigation.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { DoctorDialog } from '../ring/public.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import EmptyState from '../widgets/EmptyState.svelte';
  import MenuButton from '../widgets/MenuButton.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import Page from '../widgets/Page.svelte';
  import SearchBox from '../widgets/SearchBox.svelte';
  import { creations, deleteForGood, moveToBin } from './actions.ts';
  import ExpiryDialog from './ExpiryDialog.svelte';
  import { filtersFor } from './filters.ts';
  import ItemList from './ItemList.svelte';
  import ItemPane from './ItemPane.svelte';
  import NoItems from './NoItems.svelte';
  import SelectionPane from './SelectionPane.svelte';

  const { page }: { page: 'keys' | 'certificates' | 'bin' } = $props();
  const title = $derived({ keys: 'Keys', certificates: 'Certificates', bin: 'Bin' }[page]);
  const listing = query(() => api.listItems({ bin: page === 'bin' }));
  let search = $state('');
  let filter = $state('All');
  let sort = $state<keyof typeof SORTS>('label');

  const all = $derived.by(() => {
    const { keys = [], certificates = [], documents = [] } = listing.value ?? {};
    return [
      ...(page === 'certificates' ? [] : keys),
      ...(page === 'keys' ? [] : [...certificates, ...documents]),
    ].sort(SORTS[sort]);
  });
  const filters = $derived(filtersFor(all));
  const filtered = $derived(all.filter(filters.get(filter) ?? (() => true)));
  /** Folding the text is the slow part of a search, so it is done once, for the first letter typed. */
  const texts = $derived(filtered.map(searchText));
  const items = $derived(
    search.trim() === ''
      ? filtered
      : filtered.filter(matchesSearch(search, (index) => texts[index])),
  );

  /** What is selected and in view, or else the first row. */
  const chosen = $derived.by(() => {
    const wanted = new Set(place.selection);
    const found = wanted.size === 0 ? [] : items.filter(({ id }) => wanted.has(id));
    return found.length > 0 ? found : items.slice(0, 1);
  });
  const selection = $derived(chosen.length > 1 ? place.selection : chosen.map(({ id }) => id));

  $effect(() => {
    if (listing.value && !filters.has(filter)) filter = 'All';
  });
</script>

{#snippet newMenu()}
  {#if page !== 'bin'}<MenuButton
      label="New"
      icon={Plus}
      look="primary"
      actions={creations(page)}
    />{/if}
{/snippet}

{#if listing.value?.damaged}
  <Callout tone="danger">
    {counted(listing.value.damaged, 'damaged record')} cannot be shown. Nothing has been deleted.
    {#snippet actions()}<Button onclick={() => openDialog(DoctorDialog, {})}>
        Check the key ring…
      </Button>{/snippet}
  </Callout>
{/if}

{#if all.length === 0}
  <Page {title} actions={newMenu}>
    <Outcome of={listing} />
    {#if listing.value}<NoItems {page} />{/if}
  </Page>
{:else}
  <div class="panes">
    <div class="list">
      <div class="tools stack tight">
        <div class="head row">
          <h1 class="grow">{title}</h1>
          {@render newMenu()}
        </div>
        <div class="row">
          <SearchBox
            label="Search {counted(all.length, page === 'keys' ? 'key' : 'item')}"
            bind:value={search}
          />
          {#if page === 'certificates'}<Button
              icon={CalendarClock}
              label="Expiry timeline"
              onclick={() => openDialog(ExpiryDialog, {})}
            />{/if}
        </div>
        <div class="columns small">
          <select aria-label="Show" bind:value={filter}>
            {#each filters.keys() as name (name)}<option>{name}</option>{/each}
          </select>
          <select aria-label="Sort" bind:value={sort}>
            <option value="label">By name</option>
            <option value="added">Newest first</option>
            <option value="expiry">By expiry</option>
          </select>
        </div>
      </div>
      {#if items.length > 0}
        <ItemList
          {items}
          label={title}
          bind:selection={() => selection, (ids) => (place.selection = ids)}
          ondelete={() => (page === 'bin' ? deleteForGood : moveToBin)(chosen)}
        />
      {/if}
    </div>
    <div class="detail">
      {#if chosen.length > 1}
        <SelectionPane items={chosen} inBin={page === 'bin'} />
      {:else if chosen[0]}
        <ItemPane id={chosen[0].id} />
      {:else}
        <EmptyState
          icon={SearchX}
          title="Nothing matches"
          text="Search looks at names, issuers, tags, notes and the start of fingerprints."
        />
      {/if}
    </div>
  </div>
{/if}

<style>
  .panes {
    display: grid;
    flex: 1;
    grid-template-columns: clamp(min(260px, 45%), 34%, 380px) minmax(0, 1fr);
    min-height: 0;
  }
  .list,
  .detail {
    position: relative;
    display: flex;
    flex-direction: column;
    min-height: 0;
  }
  .list {
    border-right: 1px solid var(--line);
  }
  .tools {
    padding: var(--space-4) var(--space-4) var(--space-3);
  }
  .head {
    min-height: var(--control-height);
    margin-bottom: var(--space-1);
  }
  .columns {
    --control-height: 28px;
    gap: var(--space-2);
  }
  .detail {
    overflow-y: auto;
  }
</style>
