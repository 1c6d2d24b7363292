<script lang="ts">
  import Callout from './Callout.svelte';

  const { warnings }: { warnings: string[] } = $props();
</script>

{#each warnings as warning, index (index)}<Callout tone="warning">{warning}</Callout>{/each}
