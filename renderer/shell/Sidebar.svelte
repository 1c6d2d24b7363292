<script lang="ts">
  import type { LucideIcon } from '@lucide/svelte';
  import Cable from '@lucide/svelte/icons/cable';
  import FileBadge from '@lucide/svelte/icons/file-badge';
  import History from '@lucide/svelte/icons/history';
  import KeyRound from '@lucide/svelte/icons/key-round';
  import Lock from '@lucide/svelte/icons/lock';
  import Package from '@lucide/svelte/icons/package';
  import Scale from '@lucide/svelte/icons/scale';
  import Settings from '@lucide/svelte/icons/settings';
  import Stamp from '@lucide/svelte/icons/stamp';
  import Trash2 from '@lucide/svelte/icons/trash-2';
  import logo from '../../build/icons/icon.svg';
  import { api } from '../lib/api.svelte.ts';
  import { goTo, type Page, place } from '../lib/navigation.svelte.ts';

  const { waiting }: { waiting: number } = $props();
</script>

{#snippet link(page: Page, label: string, Icon: LucideIcon, count = 0)}
  <button
    type="button"
    class="row"
    aria-current={place.page === page ? 'page' : undefined}
    onclick={() => goTo(page)}
  >
    <Icon size={17} />
    <span class="words grow">{label}</span>
    {#if count > 0}<span class="count">{count}<span class="unseen"> waiting</span></span>{/if}
  </button>
{/snippet}

<nav aria-label="Sections">
  <p class="brand row">
    <img src={logo} alt="" width="26" height="26" /><span class="words">Countersign</span>
  </p>
  {@render link('approvals', 'Approvals', Stamp, waiting)}
  {@render link('releases', 'Releases', Package)}
  {@render link('keys', 'Keys', KeyRound)}
  {@render link('certificates', 'Certificates', FileBadge)}
  {@render link('services', 'Services', Cable)}
  {@render link('policy', 'Policy', Scale)}
  {@render link('activity', 'Activity', History)}
  <div class="grow"></div>
  {@render link('bin', 'Bin', Trash2)}
  {@render link('settings', 'Settings', Settings)}
  <button type="button" class="row" onclick={() => api.lockRing({})}>
    <Lock size={17} /><span class="words">Lock</span>
  </button>
</nav>

<style>
  nav {
    display: flex;
    flex-direction: column;
    gap: 2px;
    width: 196px;
    overflow: hidden auto;
    padding: var(--space-3) 10px;
    border-right: 1px solid var(--line);
    background: var(--surface-sunken);
    user-select: none;
  }
  .brand {
    padding: 7px 6px var(--space-4);
    font-size: var(--text-large);
    font-weight: 650;
    letter-spacing: -0.01em;
  }
  button {
    position: relative;
    flex: none;
    gap: 10px;
    height: 34px;
    padding: 0 10px;
    border: 0;
    border-radius: var(--radius);
    background: none;
    color: var(--text-soft);
    font-weight: 500;
    text-align: left;
  }
  button:hover {
    background: var(--surface-hover);
  }
  button[aria-current] {
    background: var(--accent-ground);
    color: var(--accent);
    font-weight: 600;
  }
  .count {
    min-width: 20px;
    padding: 1px 6px;
    border-radius: 10px;
    background: var(--accent-fill);
    color: var(--on-fill);
    font-size: var(--text-small);
    text-align: center;
  }
  /* Only zooming makes the window this narrow. The words stay for screen readers. */
  @media (width < 760px) {
    nav {
      width: auto;
    }
    .words {
      position: absolute;
      clip-path: inset(50%);
      white-space: nowrap;
    }
    .count {
      position: absolute;
      inset: -4px -6px auto auto;
    }
  }
</style>
