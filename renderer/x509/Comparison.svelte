<script lang="ts">
  import type { Comparison } from '../../app/features/x509/comparison.ts';
  import Badge from '../widgets/Badge.svelte';

  const { rows }: { rows: Comparison[] } = $props();
</script>

<table>
  <caption class="small soft">The request's signature is good. Its names are only claims.</caption>
  <thead>
    <tr><td></td><th scope="col">Asked for</th><th scope="col">Will be granted</th></tr>
  </thead>
  <tbody>
    {#each rows as { label, asked, granted }, index (index)}
      <tr>
        <th scope="row" class="soft">{label}</th>
        <td class={{ soft: !asked }}><bdi>{asked ?? 'Nothing'}</bdi></td>
        <td>
          {#if granted === undefined}
            <Badge tone="warning">Not granted</Badge>
          {:else}
            <bdi>{granted}</bdi>
            {#if asked !== undefined && asked !== granted}<Badge tone="warning">Changed</Badge>{/if}
          {/if}
        </td>
      </tr>
    {/each}
  </tbody>
</table>

<style>
  table {
    width: 100%;
    border-collapse: collapse;
    table-layout: fixed;
  }
  caption {
    padding-top: var(--space-2);
    caption-side: bottom;
    text-align: start;
  }
  th,
  td {
    padding: 6px var(--space-3) 6px 0;
    border-bottom: 1px solid var(--line);
    text-align: start;
    vertical-align: baseline;
  }
  thead th {
    font-weight: 600;
  }
  thead td {
    width: 100px;
  }
  tbody th {
    font-weight: inherit;
  }
</style>
