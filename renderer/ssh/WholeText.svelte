<!-- @component The commit or tag itself, at the foot of its approval. -->
<script lang="ts">
  import type { Prompt } from '../../app/gate/approver.ts';
  import CodeBlock from '../widgets/CodeBlock.svelte';

  const { prompt }: { prompt: Prompt } = $props();
  const { kind, listing } = $derived(prompt.explanation);
  const label = $derived(`The whole ${kind.replace('git-', '')}`);
  let open = $state(false);
</script>

{#if prompt.use === 'ssh' && listing}
  <details bind:open>
    <summary>{label}</summary>
    {#if open}<CodeBlock {label} text={listing} />{/if}
  </details>
{/if}
