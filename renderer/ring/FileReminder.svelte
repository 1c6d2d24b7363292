<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Reminder from '../widgets/Reminder.svelte';
  import DoctorDialog from './DoctorDialog.svelte';

  const notices = query(() => api.ringFileNotices({}), ['lock', 'records']);
  /** Dismissing lasts until the next unlock. */
  let dismissed = $state<string[]>([]);
  const shown = $derived(
    [...(notices.value?.displaced ?? []), ...(notices.value?.warnings ?? [])].filter(
      (notice) => !dismissed.includes(notice),
    ),
  );
</script>

{#each shown as notice (notice)}
  <Reminder
    verb="Check…"
    onact={() => openDialog(DoctorDialog, {})}
    dismissLabel="Hide this until the next unlock"
    ondismiss={() => (dismissed = [...dismissed, notice])}
  >
    {notice}
  </Reminder>
{/each}
