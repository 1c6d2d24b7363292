<script lang="ts">
  import X from '@lucide/svelte/icons/x';
  import { SvelteSet } from 'svelte/reactivity';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { now, validityOf } from '../lib/time.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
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
  <Callout tone="warning">
    Your NDN certificate for <bdi>{name}</bdi>
    {validityOf({ notAfter: due.notAfter })?.sentence.toLowerCase()}.
    {#snippet actions()}
      <Button onclick={() => openDialog(RenewDialog, { certificate: id, name })}>Renew now</Button>
      <Button
        look="quiet"
        icon={X}
        label="Remind me later about {name}"
        onclick={() => dismissed.add(id)}
      />
    {/snippet}
  </Callout>
{/if}
