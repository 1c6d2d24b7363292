<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import type { ItemDetail } from '../lib/feature.ts';
  import { query } from '../lib/query.svelte.ts';
  import Facts from '../widgets/Facts.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import Section from '../widgets/Section.svelte';

  const TITLES: Record<string, string> = { csr: 'What it asks for', crl: 'What it revokes' };

  const { item }: { item: ItemDetail } = $props();
  const id = $derived(item.id);
  const described = query(() => api.describeX509({ item: id }), []);
</script>

<Section title={(item.kind === 'document' && TITLES[item.format]) || 'What it may do'}>
  <Outcome of={described} />
  {#each described.value ?? [] as { sha256, details } (sha256)}<Facts facts={details} />{/each}
</Section>
