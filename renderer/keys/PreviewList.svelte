<script lang="ts" module>
  export const SHOWN = 50;
</script>

<script lang="ts">
  import type { Preview } from '../lib/feature.ts';
  import { validityOf } from '../lib/time.ts';
  import Badge from '../widgets/Badge.svelte';
  import Facts from '../widgets/Facts.svelte';
  import ItemIcon from './ItemIcon.svelte';

  const { preview }: { preview: Preview } = $props();
  const documents = $derived([...preview.certificates, ...preview.documents]);
  const hidden = $derived(
    Math.max(preview.keys.length - SHOWN, 0) + Math.max(documents.length - SHOWN, 0),
  );
</script>

{#snippet heading(
  title: string,
  details: (string | false | undefined)[],
  present: boolean | undefined,
)}
  <div class="grow">
    <p class="clipped"><strong>{title}</strong></p>
    <p class="small soft">{details.filter(Boolean).join(' · ')}</p>
  </div>
  {#if present}<Badge>In the ring</Badge>{:else}<Badge tone="good">New</Badge>{/if}
{/snippet}

<ul class="rows">
  {#each preview.keys.slice(0, SHOWN) as key (key.spkiSha256)}
    <li class="row">
      <ItemIcon item={key} />
      {@render heading(key.label ?? 'Private key', [`${key.typeName} private key`], key.present)}
    </li>
  {/each}
  {#each documents.slice(0, SHOWN) as document (document.sha256)}
    <li class="stack tight">
      <div class="row">
        <ItemIcon item={document} />
        {@render heading(
          document.subject,
          [
            document.formatName,
            document.caption,
            validityOf(document)?.sentence,
            document.hasKey && 'you hold its key',
          ],
          document.present,
        )}
      </div>
      <details><summary class="small">Details</summary><Facts facts={document.facts} /></details>
    </li>
  {/each}
  {#if hidden > 0}<li class="soft">And {hidden.toLocaleString()} more</li>{/if}
</ul>

<style>
  .row {
    gap: var(--space-3);
  }
</style>
