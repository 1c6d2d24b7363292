<!-- @component Whether anything is unusual: a release's warnings, or else how it compares with the last. -->
<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { reachable } from '../lib/scrolling.ts';
  import { formatDate } from '../lib/time.ts';
  import Callout from '../widgets/Callout.svelte';
  import type { Judged } from './products.ts';

  const { warnings, products }: { warnings: string[]; products: Judged[] } = $props();

  function comparison(): string {
    const [{ previous } = { previous: undefined }] = products;
    const firsts = products.filter((it) => !it.previous).length;
    if (firsts === products.length) return 'There is no earlier release to compare this with.';
    const since =
      products.length === 1 && previous
        ? (previous.version ?? formatDate(previous.at))
        : 'the last release';
    const fresh = products.flatMap(({ programs }) => programs).filter(({ isNew }) => isNew).length;
    const news = [
      firsts > 0 && counted(firsts, 'new product'),
      fresh > 0 && counted(fresh, 'new program'),
      'no new entitlement',
    ];
    return `Since ${since}: ${news.filter(Boolean).join(', ')}.`;
  }
</script>

{#if warnings.length > 1}
  <Callout tone="warning">
    <strong>{counted(warnings.length, 'warning')}</strong>
    <ul aria-label="Warnings" {@attach reachable}>
      {#each warnings as warning, index (index)}<li>{warning}</li>{/each}
    </ul>
  </Callout>
{:else if warnings.length === 1}
  <Callout tone="warning"><strong>{warnings[0]}</strong></Callout>
{:else}
  <Callout tone={products.some(({ previous }) => previous) ? 'good' : 'accent'}>
    <strong>No warnings.</strong>
    {comparison()}
  </Callout>
{/if}

<style>
  /* Half a line shows that there is more, and who asks stays in sight. */
  ul {
    max-height: 10.5lh;
    margin-top: 2px;
    padding-left: var(--space-4);
    overflow-y: auto;
  }
</style>
