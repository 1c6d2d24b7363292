<!-- @component What became of the ring's file, on the screens before a ring is open. -->
<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Callout from '../widgets/Callout.svelte';
  import Warnings from '../widgets/Warnings.svelte';

  const { withWarnings = false }: { withWarnings?: boolean } = $props();
  const notices = query(() => api.ringFileNotices({}), ['lock']);
</script>

{#each notices.value?.displaced ?? [] as notice (notice)}
  <Callout tone="danger"><span>{notice}</span></Callout>
{/each}
{#if withWarnings}<Warnings warnings={notices.value?.warnings ?? []} />{/if}

<style>
  span {
    overflow-wrap: anywhere;
  }
</style>
