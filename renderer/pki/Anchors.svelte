<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { validityOf } from '../lib/time.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';

  const anchors = query(() => api.listX509Anchors({}));
</script>

<Section
  title="X.509 trust anchors"
  text="A chain is valid only if it leads to one of these. The system's own roots are not used."
>
  <div class="rows">
    {#each anchors.value ?? [] as anchor (anchor.id)}
      <SettingRow title={anchor.label} text={validityOf(anchor)?.sentence}>
        <Button
          onclick={() => reporting(() => api.setX509Anchor({ item: anchor.id, trusted: false }))}
        >
          Stop trusting
        </Button>
      </SettingRow>
    {:else}
      <p class="soft">
        There are none yet. Import a root certificate and trust it from its Actions menu.
      </p>
    {/each}
  </div>
</Section>
