<script lang="ts">
  import type { LucideIcon } from '@lucide/svelte';
  import type { Snippet } from 'svelte';

  const {
    icon: Icon,
    title,
    text,
    children,
  }: { icon: LucideIcon; title: string; text?: string; children?: Snippet } = $props();
</script>

<div class="empty">
  <span><Icon size={24} /></span>
  <h2>{title}</h2>
  {#if text}<p class="soft">{text}</p>{/if}
  {#if children}<div class="row wrap">{@render children()}</div>{/if}
</div>

<style>
  .empty {
    display: flex;
    flex-direction: column;
    align-items: center;
    gap: 6px;
    max-width: 440px;
    margin: auto;
    padding: var(--space-6) var(--space-5);
    text-align: center;
    text-wrap: balance;
  }
  span {
    display: flex;
    margin-bottom: var(--space-2);
    padding: 14px;
    border-radius: 50%;
    background: var(--accent-ground);
    color: var(--accent);
  }
  .row {
    justify-content: center;
    margin-top: var(--space-3);
  }
</style>
