<script lang="ts">
  import Layers from '@lucide/svelte/icons/layers';
  import type { ItemRow } from '../../app/workspace/rows.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import EmptyState from '../widgets/EmptyState.svelte';
  import { deleteForGood, moveToBin, restoreFromBin } from './actions.ts';
  import TagDialog from './TagDialog.svelte';

  const { items, inBin }: { items: ItemRow[]; inBin: boolean } = $props();
</script>

<EmptyState icon={Layers} title="{items.length.toLocaleString()} items selected">
  {#if inBin}
    <Button onclick={() => restoreFromBin(items)}>Restore</Button>
    <Button onclick={() => deleteForGood(items)}>Delete for good…</Button>
  {:else}
    <Button onclick={() => openDialog(TagDialog, { items: items.map(({ id }) => id) })}>
      Tag…
    </Button>
    <Button onclick={() => moveToBin(items)}>Move to the bin</Button>
  {/if}
</EmptyState>
