<!-- @component An icon, a name and a line about it, cut short where they do not fit. It may stand in a button. -->
<script lang="ts">
  import type { LucideIcon } from '@lucide/svelte';
  import type { Snippet } from 'svelte';

  const {
    icon: Icon,
    title,
    text,
    children,
  }: { icon: LucideIcon; title: string; text: string; children?: Snippet } = $props();
</script>

<span class="line row grow">
  <span class="icon"><Icon size={17} /></span>
  <span class="grow">
    <strong class="clipped" {title}><bdi>{title}</bdi></strong>
    <span class="clipped small soft" title={text}>{text}</span>
  </span>
  {@render children?.()}
</span>

<style>
  .line {
    gap: var(--space-3);
  }
  .icon {
    display: flex;
    padding: var(--space-2);
    border-radius: 9px;
    background: var(--accent-ground);
    color: var(--accent);
  }
  .clipped {
    display: block;
  }
  strong {
    font-weight: 550;
  }
</style>
