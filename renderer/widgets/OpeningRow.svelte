<!-- @component One row of a `.rows` list that opens in place. What it holds is not drawn until then. -->
<script lang="ts">
  import ChevronRight from '@lucide/svelte/icons/chevron-right';
  import type { Snippet } from 'svelte';

  interface Props {
    title: string;
    text?: string | undefined;
    /** What stands at the end of the row. */
    marks?: Snippet;
    children: Snippet;
  }

  const { title, text, marks, children }: Props = $props();
  let open = $state(false);
</script>

<details bind:open>
  <summary class="row">
    <span class={['arrow', { open }]}><ChevronRight size={14} /></span>
    <span class="grow clipped"><bdi class="title">{title}</bdi> <bdi>{text}</bdi></span>
    {@render marks?.()}
  </summary>
  {#if open}<div class="stack tight">{@render children()}</div>{/if}
</details>

<style>
  details {
    padding: 0;
  }
  summary {
    width: auto;
    gap: 6px;
    padding: 6px 10px;
    border-radius: var(--radius);
    outline-offset: -2px;
  }
  .arrow {
    display: flex;
  }
  .open {
    rotate: 90deg;
  }
  .title {
    margin-right: var(--space-1);
    color: var(--text);
    font-weight: 500;
  }
  details > div {
    margin: 0;
    padding: var(--space-1) var(--space-3) var(--space-3) 30px;
  }
</style>
