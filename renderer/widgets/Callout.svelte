<script lang="ts">
  import CircleCheck from '@lucide/svelte/icons/circle-check';
  import CircleX from '@lucide/svelte/icons/circle-x';
  import Info from '@lucide/svelte/icons/info';
  import TriangleAlert from '@lucide/svelte/icons/triangle-alert';
  import type { Snippet } from 'svelte';

  const ICONS = { accent: Info, good: CircleCheck, warning: TriangleAlert, danger: CircleX };

  interface Props {
    tone?: keyof typeof ICONS;
    children: Snippet;
    actions?: Snippet;
  }

  const { tone = 'accent', children, actions }: Props = $props();
  const Icon = $derived(ICONS[tone]);
</script>

<div
  class={['callout', actions && 'with-actions']}
  role={tone === 'danger' ? 'alert' : 'status'}
  style:background="var(--{tone}-ground)"
>
  <span style:color="var(--{tone})"><Icon size={16} /></span>
  <div class="grow">{@render children()}</div>
  {@render actions?.()}
</div>

<style>
  .callout {
    display: flex;
    align-items: flex-start;
    gap: 10px;
    padding: 10px var(--space-3);
    border-radius: var(--radius);
  }
  .with-actions {
    align-items: center;
    padding-block: 6px;
  }
  span {
    display: flex;
    align-items: center;
    height: 1lh;
  }
</style>
