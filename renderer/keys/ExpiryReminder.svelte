<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Outcome from '../widgets/Outcome.svelte';
  import Reminder from '../widgets/Reminder.svelte';
  import ExpiryDialog from './ExpiryDialog.svelte';

  const notice = query(() => api.expiryNotice({}));
  /** Dismissing lasts until the next unlock, or until something else is due. */
  let dismissed = $state.raw<string[]>([]);
</script>

{#if notice.value?.ids.some((id) => !dismissed.includes(id))}
  <Reminder
    verb="Show the timeline"
    onact={() => openDialog(ExpiryDialog, {})}
    dismissLabel="Dismiss the expiry notice"
    ondismiss={() => (dismissed = notice.value?.ids ?? [])}
  >
    {notice.value.sentence}
  </Reminder>
{:else if notice.failure?.code === 'damaged'}
  <Outcome of={notice} />
{/if}
