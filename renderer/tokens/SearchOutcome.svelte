<!-- @component How a look for tokens went, apart from the tokens that it found. -->
<script lang="ts">
  import Callout from '../widgets/Callout.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import type { Search } from './search.svelte.ts';

  const { search }: { search: Search } = $props();
</script>

<Outcome of={search.task} />
{#if search.found && !search.task.busy}
  {#each search.found.problems as problem, index (index)}
    <Callout tone="warning">{problem}</Callout>
  {/each}
  {#if search.tokens.length === 0}
    <Callout>
      No token was found. Connect one, and check that its PKCS#11 module is installed or added.
    </Callout>
  {/if}
{/if}
