<!-- @component The facts of a release or of one product, with the hardened runtime and the entitlements in plain words. -->
<script lang="ts">
  import ShieldCheck from '@lucide/svelte/icons/shield-check';
  import ShieldOff from '@lucide/svelte/icons/shield-off';
  import { counted, type Fact } from '../../app/formats/display.ts';
  import CodeBlock from '../widgets/CodeBlock.svelte';
  import Facts from '../widgets/Facts.svelte';
  import { entitlementsOf, type Judged, runtimeOf } from './products.ts';

  const MOST_SHOWN = 12;

  const { facts, products }: { facts: Fact[]; products: Judged[] } = $props();
  const runtime = $derived(runtimeOf(products.flatMap(({ programs }) => programs)));
  const text = $derived(products.length === 1 ? products[0]?.text : undefined);
  const entitlements = $derived(entitlementsOf(products));
</script>

<Facts {facts}>
  {#if runtime}
    {@const Shield = runtime.isWhole ? ShieldCheck : ShieldOff}
    <dt class="soft">Hardened runtime</dt>
    <dd>
      <span class="shield" style:color="var(--{runtime.isWhole ? 'good' : 'warning'})">
        <Shield size={15} />
      </span>
      {runtime.words}
    </dd>
  {/if}
  {#if runtime || entitlements.length > 0}
    <dt class="soft">May</dt>
    <dd class="may">
      {#each entitlements.slice(0, MOST_SHOWN) as { name, words, isNew, weakens } (name)}
        <span class={['chip', (isNew || weakens) && 'unusual']} title={name}>
          <bdi>{words}</bdi>{#if isNew}<strong>new</strong>{/if}
        </span>
      {:else}
        Nothing special: it has no entitlements
      {/each}
      {#if entitlements.length > MOST_SHOWN}
        <span class="soft">and {counted(entitlements.length - MOST_SHOWN, 'other')}</span>
      {/if}
    </dd>
  {/if}
</Facts>
{#if text !== undefined}<CodeBlock label="Its text, proven" {text} />{/if}

<style>
  .shield {
    display: inline-flex;
    margin-right: 2px;
    vertical-align: -3px;
  }
  .may {
    display: flex;
    flex-wrap: wrap;
    align-items: baseline;
    gap: var(--space-1);
  }
  .chip {
    padding: 1px var(--space-2);
    border-radius: var(--radius);
    background: var(--surface-hover);
  }
  .unusual {
    background: var(--warning-ground);
    color: var(--warning);
  }
  strong {
    margin-left: 6px;
    font-size: 10.5px;
    letter-spacing: 0.04em;
    text-transform: uppercase;
  }
</style>
