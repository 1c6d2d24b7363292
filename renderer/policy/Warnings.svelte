<script lang="ts">
  import Callout from '../widgets/Callout.svelte';

  const { warnings }: { warnings: string[] } = $props();
</script>

{#if warnings.length > 0}
  <Callout tone="warning">
    {#each warnings as warning, index (index)}<p>{warning}</p>{/each}
  </Callout>
{/if}
