<!-- @component Where one is in a guided task. It takes the focus at each stage, so that the stage is announced. -->
<script lang="ts">
  import Check from '@lucide/svelte/icons/check';

  const { names, current }: { names: string[]; current: number } = $props();
  const announce = (list: HTMLElement) => void (current > 0 && list.focus());
</script>

<ol
  class="plain-list row wrap"
  aria-label="Step {current + 1}: {names[current]}"
  tabindex="-1"
  {@attach announce}
>
  {#each names as name, index (name)}
    <li class="row" aria-current={index === current ? 'step' : undefined}>
      <span class={{ done: index < current }}>
        {#if index < current}<Check size={13} aria-label="Done" />{:else}{index + 1}{/if}
      </span>
      {name}
    </li>
  {/each}
</ol>

<style>
  ol {
    margin-bottom: var(--space-1);
    outline: none;
  }
  li {
    color: var(--text-soft);
    white-space: nowrap;
  }
  li:not(:last-child) {
    flex: auto;
  }
  li:not(:last-child)::after {
    flex: 1;
    border-top: 1px solid var(--line);
    content: '';
  }
  span {
    display: grid;
    place-content: center;
    width: 22px;
    height: 22px;
    border-radius: 50%;
    background: var(--surface-hover);
    font-size: var(--text-small);
    font-weight: 600;
  }
  .done {
    background: var(--good-ground);
    color: var(--good);
  }
  li[aria-current] {
    color: var(--text);
    font-weight: 600;
  }
  [aria-current] span {
    background: var(--accent-fill);
    color: var(--on-fill);
  }
</style>
