<script lang="ts">
  import { api, type Output } from '../lib/api.svelte.ts';
  import type { ItemDetail } from '../lib/feature.ts';
  import { goTo } from '../lib/navigation.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Section from '../widgets/Section.svelte';
  import TrustPath, { type PathStep } from '../widgets/TrustPath.svelte';

  const { item }: { item: ItemDetail } = $props();
  const chain = query(() => api.describeNdnChain({ certificate: item.id }));

  function standingOf({
    isRevoked,
    isCurrent,
    isAnchor,
  }: Output<'describeNdnChain'>[number]): Pick<PathStep, 'tone' | 'status'> {
    if (isRevoked) return { tone: 'danger', status: 'Revoked here' };
    if (!isCurrent) return { tone: 'danger', status: 'Not valid now' };
    return isAnchor ? { tone: 'good', status: 'Trust anchor' } : { tone: 'neutral' };
  }

  const steps = $derived(
    (chain.value ?? []).map(({ id, ...link }) => ({
      title: link.name,
      link: 'signed',
      open: id && id !== item.id ? () => goTo('certificates', [id]) : undefined,
      ...standingOf({ id, ...link }),
    })),
  );
</script>

{#if steps.length > 0}
  <Section title="Chain of trust"><TrustPath label="Chain of certificates" {steps} /></Section>
{/if}
