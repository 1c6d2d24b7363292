<script lang="ts">
  import type { LucideIcon } from '@lucide/svelte';
  import type { HTMLButtonAttributes } from 'svelte/elements';

  interface Props extends HTMLButtonAttributes {
    look?: 'plain' | 'primary' | 'danger' | 'quiet';
    icon?: LucideIcon | undefined;
    /** The name of a button that shows only its icon. */
    label?: string;
  }

  const { look = 'plain', icon: Icon, label, children, ...rest }: Props = $props();
</script>

<button
  type="button"
  class={[look, !children && 'square']}
  aria-label={label}
  title={label}
  {...rest}
>
  {#if Icon}<Icon size={15} />{/if}
  {@render children?.()}
</button>

<style>
  button {
    display: inline-flex;
    flex: none;
    align-items: center;
    justify-content: center;
    gap: 6px;
    height: var(--control-height);
    padding: 0 var(--space-3);
    border: 1px solid transparent;
    border-radius: var(--radius);
    background: none;
    font-weight: 500;
    white-space: nowrap;
    transition: opacity 0.15s;
  }
  .square {
    width: var(--control-height);
    padding: 0;
  }
  .plain {
    border-color: color-mix(in srgb, var(--line-strong) 45%, transparent);
    background: var(--surface-raised);
  }
  .quiet {
    color: var(--text-soft);
  }
  :is(.plain, .quiet):enabled:hover {
    background: var(--surface-hover);
  }
  .primary {
    background: var(--accent-fill);
    color: var(--on-fill);
  }
  .danger {
    background: var(--danger-fill);
    color: var(--on-fill);
  }
  :is(.primary, .danger):enabled:hover {
    filter: brightness(0.92);
  }
  button:disabled {
    opacity: 0.5;
  }
</style>
