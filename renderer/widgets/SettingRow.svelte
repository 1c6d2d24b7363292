<!-- @component One row of a `.rows` list: a name, a line about it, and its buttons. -->
<script lang="ts">
  import type { Snippet } from 'svelte';

  const {
    title,
    text,
    children,
  }: { title: string; text?: string | undefined; children?: Snippet } = $props();
</script>

<div class="row" role="group" aria-label={title}>
  <div class="grow">
    <p><strong><bdi>{title}</bdi></strong></p>
    {#if text}<p class="soft">{text}</p>{/if}
  </div>
  {@render children?.()}
</div>

<style>
  strong {
    font-weight: 550;
  }
</style>
