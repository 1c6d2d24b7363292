<!-- @component An item in two lines, for lists. -->
<script lang="ts">
  import type { ItemRow } from '../../app/workspace/rows.ts';
  import { validityOf } from '../lib/time.ts';
  import Badge from '../widgets/Badge.svelte';
  import ItemIcon from './ItemIcon.svelte';

  const { item }: { item: ItemRow } = $props();
  const validity = $derived(validityOf(item));
  const details = $derived(
    item.kind === 'key'
      ? [item.typeName, item.token === undefined ? item.caption : 'On a token']
      : [item.caption ?? item.issuer, item.hasKey && 'with key'],
  );
</script>

<ItemIcon {item} />
<span class="grow">
  <bdi class="label clipped">{item.label}</bdi>
  <span class="row">
    <span class="grow clipped small soft">{details.filter(Boolean).join(' · ')}</span>
    {#if item.kind === 'key' && item.compromised}
      <Badge tone="danger">Compromised</Badge>
    {:else if validity && validity.tone !== 'good'}
      <Badge tone={validity.tone}>{validity.word}</Badge>
    {:else if item.kind === 'document'}
      <Badge>{item.formatName}</Badge>
    {/if}
  </span>
</span>

<style>
  .clipped {
    display: block;
    text-align: left;
  }
  .label {
    font-weight: 550;
  }
</style>
