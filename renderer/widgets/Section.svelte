<script lang="ts">
  import type { Snippet } from 'svelte';

  const {
    title,
    text,
    actions,
    children,
  }: { title: string; text?: string | undefined; actions?: Snippet; children?: Snippet } = $props();
</script>

<section class="stack" aria-label={title}>
  <div class="head row wrap">
    <div class="grow">
      <h2>{title}</h2>
      {#if text}<p class="soft">{text}</p>{/if}
    </div>
    {#if actions}<div class="row wrap">{@render actions()}</div>{/if}
  </div>
  {@render children?.()}
</section>

<style>
  section {
    gap: var(--space-3);
  }
  /* In a narrow pane the buttons go underneath, before they squeeze the words. */
  .head > .grow {
    flex-basis: 22ch;
    margin-right: var(--space-2);
  }
  p {
    margin-top: 2px;
  }
</style>
