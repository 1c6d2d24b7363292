<script lang="ts">
  import Callout from '../widgets/Callout.svelte';

  const { heading, problems }: { heading: string; problems: string[] } = $props();
</script>

<Callout tone="danger">
  <strong>{heading}</strong>
  {#each problems as problem, index (index)}<p>{problem}</p>{/each}
</Callout>
