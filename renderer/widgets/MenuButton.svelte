<!-- @component A button that drops a list of actions. The platform's popover closes it and returns the focus. -->
<script lang="ts">
  import type { LucideIcon } from '@lucide/svelte';
  import ChevronDown from '@lucide/svelte/icons/chevron-down';
  import type { Action } from '../lib/feature.ts';
  import { placeMenu } from '../lib/placing.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Button from './Button.svelte';

  interface Props {
    label: string;
    actions: Action[];
    icon?: LucideIcon;
    look?: 'plain' | 'primary';
  }

  const { label, actions, icon, look = 'plain' }: Props = $props();
  const id = $props.id();
  let opener: HTMLElement;
  let menu: HTMLElement;

  const entries = () => [...menu.querySelectorAll('button')];

  function place(): void {
    // A frame that was asked for may come after the component has gone.
    if (menu?.matches(':popover-open')) placeMenu(menu, opener);
  }

  function onkeydown(event: KeyboardEvent): void {
    const all = entries();
    const current = all.findIndex((entry) => entry === document.activeElement);
    const next = { ArrowDown: (current + 1) % all.length, ArrowUp: current - 1, Home: 0, End: -1 }[
      event.key
    ];
    if (event.key === 'Tab') menu.hidePopover();
    if (next === undefined) return;
    event.preventDefault();
    all.at(next)?.focus();
  }

  function choose(action: Action): void {
    menu.hidePopover();
    void reporting(action.run);
  }
</script>

<svelte:window onresize={place} onscrollcapture={place} />

<span bind:this={opener}>
  <Button {look} {icon} popovertarget={id} aria-haspopup="menu">
    {label}<ChevronDown size={14} />
  </Button>
</span>
<div
  {id}
  bind:this={menu}
  popover
  role="menu"
  tabindex="-1"
  aria-label={label}
  {onkeydown}
  onbeforetoggle={() => requestAnimationFrame(place)}
  ontoggle={({ newState }) => newState === 'open' && entries()[0]?.focus()}
>
  {#each actions as action, index (action.label)}
    {#if action.startsGroup && index > 0}<hr />{/if}
    <button
      type="button"
      role="menuitem"
      tabindex="-1"
      class={['row', action.danger && 'danger']}
      onclick={() => choose(action)}
    >
      {#if action.icon}<action.icon size={15} />{/if}
      {action.label}
    </button>
  {/each}
</div>

<style>
  span {
    display: inline-flex;
  }
  div {
    inset: auto;
    min-width: 200px;
    max-width: calc(100vw - 2 * var(--space-2));
    max-height: calc(100vh - 2 * var(--space-2));
    margin: 0;
    padding: var(--space-1);
    border: 0;
    border-radius: var(--radius-large);
    background: var(--surface-raised);
    box-shadow: var(--shadow);
    color: inherit;
  }
  hr {
    margin: var(--space-1) 0;
    border: 0;
    border-top: 1px solid var(--line);
  }
  button {
    width: 100%;
    padding: 4px 10px;
    border: 0;
    border-radius: var(--radius);
    background: none;
    white-space: nowrap;
  }
  button:is(:hover, :focus-visible) {
    outline-offset: -2px;
    background: var(--surface-hover);
  }
  .danger {
    color: var(--danger);
  }
</style>
