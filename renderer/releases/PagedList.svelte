<!-- @component A list that may have thousands of rows: it is drawn a page at a time, and a long one can be searched. -->
<script lang="ts" generics="Item">
  import type { Snippet } from 'svelte';
  import { folded } from '../../app/formats/searching.ts';
  import Pager from '../widgets/Pager.svelte';
  import SearchBox from '../widgets/SearchBox.svelte';

  interface Props {
    /** In the plural. */
    label: string;
    items: Item[];
    size: number;
    wordsOf(item: Item): (string | undefined)[];
    row: Snippet<[Item]>;
  }

  const { label, items, size, wordsOf, row }: Props = $props();
  let search = $state('');
  const words = $derived(folded(search).split(/\s+/).filter(Boolean));
  let page = $derived(words && 0);

  const texts = $derived(items.map((item) => folded(wordsOf(item).join('\n'))));
  const found = $derived(
    items.filter((_, index) => words.every((word) => texts[index]?.includes(word))),
  );
  // The list may have shrunk since the page was turned.
  const shown = $derived(Math.max(0, Math.min(page, Math.ceil(found.length / size) - 1)));
  const start = $derived(shown * size);
  const end = $derived(Math.min(start + size, found.length));
  const [from, to, all] = $derived([start + 1, end, found.length].map((it) => it.toLocaleString()));
</script>

<div class="stack tight">
  {#if items.length > size}
    <div class="row"><SearchBox label="Search {label.toLowerCase()}" bind:value={search} /></div>
  {/if}
  <div class="rows" role="group" aria-label={label}>
    {#key `${shown} ${search}`}
      {#each found.slice(start, end) as item, index (index)}
        {@render row(item)}
      {:else}
        <p class="soft" role="status">None of the {label.toLowerCase()} fits.</p>
      {/each}
    {/key}
  </div>
  <Pager
    label="{from}–{to} of {all}"
    hasMore={end < found.length}
    bind:page={() => shown, (next) => (page = next)}
  />
</div>
