<!-- @component The part of a credential's detail pane that says whether it counts. -->
<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import type { ItemDetail } from '../lib/feature.ts';
  import { query } from '../lib/query.svelte.ts';
  import Section from '../widgets/Section.svelte';
  import CredentialRow from './CredentialRow.svelte';

  const { item }: { item: ItemDetail } = $props();
  const credential = query(() => api.showPolicyCredential({ item: item.id }));
</script>

{#if credential.value}
  <Section title="In your policy">
    <div class="rows"><CredentialRow credential={credential.value} hasMenu={false} /></div>
  </Section>
{/if}
