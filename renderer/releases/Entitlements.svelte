<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import Badge from '../widgets/Badge.svelte';
  import PagedList from './PagedList.svelte';
  import type { Entitlement } from './products.ts';

  const MOST_NAMED = 4;

  const { entitlements }: { entitlements: Entitlement[] } = $props();

  const holders = (names: string[]) =>
    names.length > MOST_NAMED + 1
      ? `${names.slice(0, MOST_NAMED).join(', ')} and ${counted(names.length - MOST_NAMED, 'other')}`
      : names.join(', ');
</script>

<PagedList label="Entitlements" items={entitlements} size={8} wordsOf={(it) => [it.name, it.words]}>
  {#snippet row({ name, words, isNew, weakens, programs })}
    <div class="entitlement">
      <p><code><bdi>{name}</bdi></code></p>
      <p class="row">
        <span class="grow small soft"><bdi>{holders(programs)}</bdi> may {words}.</span>
        {#if isNew}<Badge tone="warning">New</Badge>{/if}
        {#if weakens}<Badge tone="warning">Weakens the runtime</Badge>{/if}
      </p>
    </div>
  {/snippet}
</PagedList>

<style>
  .entitlement {
    padding: var(--space-2) var(--space-3);
  }
</style>
