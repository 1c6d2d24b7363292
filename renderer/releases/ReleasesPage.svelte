<script lang="ts">
  import Package from '@lucide/svelte/icons/package';
  import Plus from '@lucide/svelte/icons/plus';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { goTo } from '../lib/navigation.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import EmptyState from '../widgets/EmptyState.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import Page from '../widgets/Page.svelte';
  import Section from '../widgets/Section.svelte';
  import ArrivalRow from './ArrivalRow.svelte';
  import MachineRow from './MachineRow.svelte';
  import PagedList from './PagedList.svelte';
  import ReleaseRow from './ReleaseRow.svelte';
  import SetUpDialog from './SetUpDialog.svelte';
  import { isUnderWay } from './states.ts';
  import type { Arrival } from './types.ts';

  const MOST_TURNED_AWAY = 3;

  const machines = query(() => api.listBuildMachines({}), ['records', 'services']);
  const arrivals = query(() => api.listArrivals({}), ['services']);
  const releases = query(() => api.listReleases({}));

  const underWay = $derived(arrivals.value?.filter(isUnderWay) ?? []);
  /** These were never approved, so they leave no record but their lines in Activity. */
  const turnedAway = $derived(
    (arrivals.value ?? [])
      .filter((it) => !isUnderWay(it) && !it.approvedBy)
      .slice(0, MOST_TURNED_AWAY),
  );
  const past = $derived(releases.value?.filter(({ id }) => !underWay.some((it) => it.id === id)));
  const isEmpty = $derived(machines.value?.length === 0 && past?.length === 0);

  const setUp = () => openDialog(SetUpDialog, {});
</script>

{#snippet arrived(title: string, shown: Arrival[])}
  {#if shown.length > 0}
    <Section {title}>
      <div class="rows">
        {#each shown as arrival (arrival.id)}
          <ArrivalRow {arrival} onreview={() => goTo('approvals')} />
        {/each}
      </div>
    </Section>
  {/if}
{/snippet}

<Page title="Releases">
  {#snippet actions()}
    {#if machines.value && !isEmpty}
      <Button icon={Plus} onclick={setUp}>Set up a build machine…</Button>
    {/if}
  {/snippet}
  <Outcome of={machines} />
  <Outcome of={arrivals} />
  <Outcome of={releases} />

  {#if isEmpty}
    <EmptyState
      icon={Package}
      title="Sign releases without handing out the key"
      text="Your build asks, you see exactly what it wants signed, and one click signs it all. It takes a signing identity and one step in CI."
    >
      <Button look="primary" onclick={setUp}>Set up a build machine…</Button>
    </EmptyState>
  {:else}
    {@render arrived('Being signed now', underWay)}

    {#if machines.value}
      <Section title="Build machines">
        {#if machines.value.length > 0}
          <PagedList
            label="Machines"
            items={machines.value}
            size={6}
            wordsOf={({ name, relay, keys }) => [name, relay, ...keys.map(({ label }) => label)]}
          >
            {#snippet row(machine)}<MachineRow {machine} />{/snippet}
          </PagedList>
        {:else}
          <p class="card soft">There are none, so no build can ask for a release.</p>
        {/if}
      </Section>
    {/if}

    {@render arrived('Lately turned away', turnedAway)}

    {#if past}
      <Section title="Released">
        {#if past.length > 0}
          <PagedList
            label="Releases"
            items={past}
            size={15}
            wordsOf={({ id, title, pairing, approvedBy, state, products }) => [
              ...[id, title, pairing, approvedBy, state],
              ...products.flatMap(({ identifiers, version }) => [...identifiers, version]),
            ]}
          >
            {#snippet row(release)}<ReleaseRow {release} />{/snippet}
          </PagedList>
        {:else}
          <p class="card soft">
            Nothing yet. Each release that you or a rule approve is kept here.
          </p>
        {/if}
      </Section>
    {/if}
  {/if}
</Page>
