<!-- @component Leads from a code-signing identity to signing from CI, until a build machine has it. -->
<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import type { ItemDetail } from '../lib/feature.ts';
  import { query } from '../lib/query.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import SetUpDialog from './SetUpDialog.svelte';

  const { item }: { item: ItemDetail } = $props();
  const keyId = $derived(item.id);
  const found = query(() => api.listSigningIdentities({ key: keyId }));
  const identity = $derived(found.value?.[0]);
</script>

{#if identity?.signsCode && identity.pairings.length === 0}
  <div class="card stack tight">
    <strong>Next: sign from CI</strong>
    <p class="soft">Your build asks for its signatures, and this key stays here.</p>
    <div>
      <Button look="primary" onclick={() => openDialog(SetUpDialog, { keyId })}>
        Set up a build machine…
      </Button>
    </div>
  </div>
{/if}
