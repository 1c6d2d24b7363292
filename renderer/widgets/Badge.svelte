<script lang="ts">
  import type { Snippet } from 'svelte';

  const {
    tone = 'neutral',
    children,
  }: { tone?: 'neutral' | 'accent' | 'good' | 'warning' | 'danger'; children: Snippet } = $props();
</script>

<span
  style:color={tone === 'neutral' ? 'var(--text-soft)' : `var(--${tone})`}
  style:background={tone === 'neutral' ? 'var(--surface-hover)' : `var(--${tone}-ground)`}
>
  {@render children()}
</span>

<style>
  span {
    flex: none;
    max-width: 100%;
    padding: 1px 7px;
    overflow: hidden;
    border-radius: 99px;
    font-size: 11.5px;
    font-weight: 550;
    text-overflow: ellipsis;
    white-space: nowrap;
  }
</style>
