<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import type { ItemDetail } from '../lib/feature.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Checkbox from '../widgets/Checkbox.svelte';
  import Section from '../widgets/Section.svelte';

  const { key }: { key: Extract<ItemDetail, { kind: 'key' }> } = $props();
  const misfits = $derived(key.uses.filter(({ misfit }) => misfit));

  function allow(changed: string, isAllowed: boolean): void {
    const fitting = key.uses.filter(({ misfit }) => !misfit);
    const uses = fitting
      .filter(({ use, allowed }) => (use === changed ? isAllowed : allowed))
      .map(({ use }) => use);
    void reporting(() =>
      api.setKeyUses({ key: key.id, uses: uses.length === fitting.length ? undefined : uses }),
    );
  }
</script>

<Section title="Allowed uses" text="Anything else is refused without asking you.">
  <div>
    {#each key.uses.filter(({ misfit }) => !misfit) as { use, name, allowed } (use)}
      <Checkbox label={name} bind:checked={() => allowed, (value) => allow(use, value)} />
    {/each}
    {#if misfits.length > 0}
      <details>
        <summary>Uses that do not fit this key</summary>
        {#each misfits as { use, name, misfit } (use)}<p class="small soft">
            {name}: {misfit}.
          </p>{/each}
      </details>
    {/if}
  </div>
</Section>
