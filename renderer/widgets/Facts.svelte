<script lang="ts">
  import type { Snippet } from 'svelte';
  import { type Fact, grouped } from '../../app/formats/display.ts';
  import { formatTime } from '../lib/time.ts';
  import Badge from './Badge.svelte';

  /** `children` are further `dt` and `dd` pairs. */
  const { facts, children }: { facts: Fact[]; children?: Snippet } = $props();
</script>

<dl>
  {#each facts as { label, value, style, note, claimed }, index (index)}
    <dt class="soft">{label}</dt>
    <dd>
      {#if style === 'time'}
        <time datetime={value} title={value}>{formatTime(value) || value}</time>
      {:else}
        <bdi class={{ code: style }}>{style === 'hash' ? grouped(value) : value}</bdi>
      {/if}
      {#if claimed}<Badge>claimed</Badge>{/if}
      {#if note}<span class="soft">{note}</span>{/if}
    </dd>
  {/each}
  {@render children?.()}
</dl>

<style>
  dl {
    display: grid;
    grid-template-columns: 116px minmax(0, 1fr);
    align-items: baseline;
    gap: 7px var(--space-3);
  }
  dd {
    display: flex;
    flex-wrap: wrap;
    align-items: baseline;
    gap: 0 var(--space-2);
  }
</style>
