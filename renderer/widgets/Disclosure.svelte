<!-- @component Something one click away, which is not drawn until then. -->
<script lang="ts">
  import type { Snippet } from 'svelte';

  let {
    label,
    open = false,
    children,
  }: { label: string; open?: boolean; children: Snippet } = $props();
</script>

<details bind:open>
  <summary>{label}</summary>
  {#if open}<div class="stack tight">{@render children()}</div>{/if}
</details>

<style>
  details > div {
    margin-block: var(--space-2);
  }
</style>
