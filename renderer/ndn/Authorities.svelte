<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Section from '../widgets/Section.svelte';
  import Authority from './Authority.svelte';
  import CaDialog from './CaDialog.svelte';

  const cas = query(() => api.listNdnCas({}), ['records', 'services']);
</script>

<Section
  title="NDN certificate authorities"
  text="Others ask for a name under yours, and you decide."
>
  {#snippet actions()}<Button onclick={() => openDialog(CaDialog, {})}>
      Set up a CA…
    </Button>{/snippet}
  <div class="rows">
    {#each cas.value ?? [] as ca (ca.name)}<Authority {ca} />{:else}<p class="soft">
        There are none yet.
      </p>{/each}
  </div>
</Section>
