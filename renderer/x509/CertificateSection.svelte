<!-- @component A certificate's chain, and what this ring can do about it. -->
<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { features, type ItemDetail } from '../lib/feature.ts';
  import { query } from '../lib/query.svelte.ts';
  import { chooseDestination } from '../lib/saving.ts';
  import { reporting, toast } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Section from '../widgets/Section.svelte';
  import Chain from './Chain.svelte';
  import RenewDialog from './RenewDialog.svelte';
  import RevokeDialog from './RevokeDialog.svelte';

  const { item }: { item: ItemDetail } = $props();
  const { id, label } = $derived(item);
  const standing = query(() => api.x509Standing({ item: id }));
  const can = $derived(standing.value);

  async function requestAgain(): Promise<void> {
    const { file } = await api.createX509Request({
      like: id,
      out: await chooseDestination(`${label}.csr`),
    });
    toast(`Saved ${file}. Send it to the authority.`);
  }
</script>

<Section title="Chain of trust">
  {#snippet actions()}
    {#each features.flatMap((it) => (can && it.chainActions?.(id, can)) ?? []) as { label, run } (label)}
      <Button onclick={run}>{label}</Button>
    {/each}
    {#if can?.canRenew}<Button
        onclick={() =>
          openDialog(RenewDialog, {
            id,
            label,
            isOldRoot: can.isOldRoot,
            isAuthority: can.isAuthority,
          })}
      >
        Renew…
      </Button>{/if}
    {#if can?.canRequestAgain}<Button onclick={() => reporting(requestAgain)}>
        Request a renewal…
      </Button>{/if}
    {#if can?.canRevoke}<Button
        onclick={() => openDialog(RevokeDialog, { id, label, isRevoked: can.isRevoked })}
      >
        {can.isRevoked ? 'Revoke as compromised…' : 'Revoke…'}
      </Button>{/if}
    {#if can?.isAnchor}
      <Button onclick={() => reporting(() => api.setX509Anchor({ item: id, trusted: false }))}>
        Stop trusting
      </Button>
    {/if}
  {/snippet}
  <Chain item={id} />
</Section>
