<script lang="ts">
  import type { Fact } from '../../app/formats/display.ts';
  import { api, type FileHandle, type Follower } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import Facts from '../widgets/Facts.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import ProofDialog from './ProofDialog.svelte';

  const { file, facts }: { file: FileHandle; facts: Fact[] } = $props();

  async function prove(follower: Follower): Promise<void> {
    const proof = await api.proveNoisePossession({ file: file.handle }, follower);
    void openDialog(ProofDialog, { proof });
  }
</script>

<FormDialog title="Prove that these keys are yours" submitLabel="Prove…" wide onsubmit={prove}>
  <p>Someone wants to know that you hold these keys before they sign your certificate.</p>
  <Facts {facts} />
</FormDialog>
