<!-- @component The keys that a build machine may ask for. One that is imported meanwhile is chosen at once. -->
<script lang="ts">
  import Download from '@lucide/svelte/icons/download';
  import { untrack } from 'svelte';
  import { chooseAndOpen } from '../keys/public.ts';
  import { api, type Output } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { validityOf } from '../lib/time.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Checkbox from '../widgets/Checkbox.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import PagedList from './PagedList.svelte';

  type Identity = Output<'listSigningIdentities'>[number];

  let { chosen = $bindable() }: { chosen: string[] } = $props();
  const identities = query(() => api.listSigningIdentities({}));
  let known: string[] | undefined;

  $effect(() => {
    const ids = identities.value?.map(({ id }) => id);
    if (!ids) return;
    const obvious = known ? ids.filter((id) => !known?.includes(id)) : ids.length === 1 ? ids : [];
    known = ids;
    chosen = [...new Set([...untrack(() => chosen), ...obvious])].filter((id) => ids.includes(id));
  });

  const choose = (id: string, isChosen: boolean) =>
    (chosen = isChosen ? [...chosen, id] : chosen.filter((other) => other !== id));

  const hintOf = (it: Identity) =>
    [
      it.label !== it.subject && it.label,
      it.typeName,
      it.token && `on the token ${it.token}`,
      validityOf(it)?.sentence,
      !it.signsCode && 'Its certificate is not marked for signing code',
    ]
      .filter(Boolean)
      .join(' · ');
</script>

<p>
  Which identities may this machine ask for? Choose several if it needs them, such as one for the
  app and one for its installer. The keys stay here.
</p>
<Outcome of={identities} />
{#if identities.value?.length}
  <PagedList
    label="Identities"
    items={identities.value}
    size={4}
    wordsOf={(it) => [it.subject, it.label]}
  >
    {#snippet row(identity)}
      <Checkbox
        label={identity.subject}
        hint={hintOf(identity)}
        bind:checked={() => chosen.includes(identity.id), (is) => choose(identity.id, is)}
      />
    {/snippet}
  </PagedList>
{/if}
<div class="drop row">
  <Download size={20} color="var(--accent)" />
  <p class="grow">
    <strong>Drop a .p12 here</strong>
    <span class="soft">or any key with its certificate</span>
  </p>
  <Button onclick={() => reporting(chooseAndOpen)}>Choose a file…</Button>
</div>

<style>
  .drop {
    gap: var(--space-3);
    padding: var(--space-4);
    border: 1px dashed var(--line-strong);
    border-radius: var(--radius-large);
  }
</style>
