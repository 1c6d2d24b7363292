<script lang="ts">
  import type { FileHandle } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Dialog from '../widgets/Dialog.svelte';
  import ShareDialog from './ShareDialog.svelte';
  import Signatures from './Signatures.svelte';
  import SignDialog from './SignDialog.svelte';

  const { file }: { file: FileHandle } = $props();
  const source = $derived({ file: file.handle });
</script>

<Dialog title="Verify {file.name}" wide>
  <Signatures {source} />
  {#snippet actions()}
    <Button onclick={() => openDialog(ShareDialog, { source })}>Share…</Button>
    <Button onclick={() => openDialog(SignDialog, { sources: [source] })}>Sign…</Button>
  {/snippet}
</Dialog>
