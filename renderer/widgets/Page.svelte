<!-- @component A page that is one scrolling column. -->
<script lang="ts">
  import type { Snippet } from 'svelte';

  const { title, actions, children }: { title: string; actions?: Snippet; children: Snippet } =
    $props();
</script>

<div class="page">
  <div class="column stack">
    <header class="row wrap">
      <h1 class="grow">{title}</h1>
      {@render actions?.()}
    </header>
    {@render children()}
  </div>
</div>

<style>
  .page {
    position: relative;
    flex: 1;
    min-height: 0;
    overflow-y: auto;
  }
  .column {
    gap: var(--space-5);
    max-width: 860px;
    min-height: 100%;
    margin: 0 auto;
    padding: var(--space-4) var(--space-6) var(--toast-room);
  }
  header {
    min-height: var(--control-height);
  }
</style>
