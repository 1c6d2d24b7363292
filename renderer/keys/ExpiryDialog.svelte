<script lang="ts">
  import CalendarCheck from '@lucide/svelte/icons/calendar-check';
  import { counted } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { dialogCloser } from '../lib/dialogs.svelte.ts';
  import { showItem } from '../lib/navigation.svelte.ts';
  import { queryAfterPause } from '../lib/pausing.svelte.ts';
  import { chooseDestination } from '../lib/saving.ts';
  import { Task } from '../lib/task.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Checkbox from '../widgets/Checkbox.svelte';
  import Dialog from '../widgets/Dialog.svelte';
  import EmptyState from '../widgets/EmptyState.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import TextField from '../widgets/TextField.svelte';
  import Timeline from './Timeline.svelte';

  const PAGE = 100;

  const close = dialogCloser();
  const task = new Task();
  let within = $state('');
  let expired = $state(true);
  const listing = queryAfterPause(
    () => ({ expired, ...(within.trim() ? { within: within.trim() } : { all: true }) }),
    api.listExpiries,
  );
  let showsAll = $state(false);
  let shown = $state(PAGE);

  const all = $derived(listing.value?.items ?? []);
  const current = $derived(all.filter(({ state }) => state !== 'replaced' && state !== 'revoked'));
  const rows = $derived(showsAll ? all : current);

  async function save(): Promise<void> {
    const { file, events } = await api.exportExpiryCalendar({
      out: await chooseDestination('expiry.ics'),
    });
    toast(`Saved ${counted(events, 'event')} to ${file}.`);
  }
</script>

<Dialog title="Expiry" wide>
  <div class="terms columns">
    <TextField
      label="Ending within"
      name="within"
      placeholder="Any time, or 90 days, or a date"
      bind:value={within}
    />
    <Checkbox label="Include what has expired" bind:checked={expired} />
  </div>
  <Outcome of={listing} />
  {#if rows.length > 0}
    <Timeline rows={rows.slice(0, shown)} onopen={(row) => (showItem(row), close())} />
    {#if rows.length > shown}<Button onclick={() => (shown += PAGE)}>Show more</Button>{/if}
  {:else if listing.value}
    <EmptyState
      icon={CalendarCheck}
      title={within.trim() ? 'Nothing ends by then' : 'Nothing will expire'}
      text="Certificates of every kind appear here, soonest first."
    />
  {/if}
  {#if current.length < all.length}
    <Checkbox
      label="Also show the {all.length - current.length} replaced or revoked"
      bind:checked={showsAll}
    />
  {/if}
  <Outcome of={task} />
  {#snippet actions()}<Button onclick={() => task.run(save)}>
      Save a calendar file…
    </Button>{/snippet}
</Dialog>

<style>
  .terms {
    align-items: end;
  }
</style>
