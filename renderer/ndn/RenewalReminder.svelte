<script lang="ts">
  import { SvelteSet } from 'svelte/reactivity';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { now, validityOf } from '../lib/time.ts';
  import Reminder from '../widgets/Reminder.svelte';
  import RenewDialog from './RenewDialog.svelte';

  const identities = query(() => api.listNdnIdentities({}));
  /** Dismissing lasts until the next unlock. */
  const dismissed = new SvelteSet<string>();
  const due = $derived(
    identities.value?.find(
      ({ id, ca, dueAt }) => ca && Date.parse(dueAt) < now() && !dismissed.has(id),
    ),
  );
</script>

{#if due}
  {@const { id, name } = due}
  <Reminder
    verb="Renew now"
    onact={() => openDialog(RenewDialog, { certificate: id, name })}
    dismissLabel="Remind me later about {name}"
    ondismiss={() => dismissed.add(id)}
  >
    Your NDN certificate for <bdi>{name}</bdi>
    {validityOf({ notAfter: due.notAfter })?.sentence.toLowerCase()}.
  </Reminder>
{/if}
