<!-- @component Takes over the revocations in the index.txt of `openssl ca` or easy-rsa. -->
<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api, type FileHandle } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Callout from '../widgets/Callout.svelte';
  import FileField from '../widgets/FileField.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';

  const { ca }: { ca: string } = $props();
  let file = $state.raw<FileHandle>();
  const preview = query(() => file && api.importX509Index({ ca, file: file.handle, dryRun: true }));

  async function take(): Promise<void> {
    const { added } = await api.importX509Index({ ca, file: file?.handle ?? '' });
    toast(`Recorded ${counted(added, 'revocation')}.`);
  }
</script>

<FormDialog title="Take over revocations" submitLabel="Record them" danger onsubmit={take}>
  <p>
    If easy-rsa or openssl ca ran this authority, its index says what it revoked. Lists that you
    sign here will carry those on. This cannot be undone.
  </p>
  <FileField label="Its index.txt" name="file" bind:value={file} />
  {#if preview.value}
    {@const { certificates, revoked, added, warnings } = preview.value}
    <p>
      It has {counted(certificates, 'certificate')} and {counted(revoked, 'revocation')}, with
      {added} new to this key ring.
    </p>
    {#each warnings as warning, index (index)}<Callout tone="warning">{warning}</Callout>{/each}
  {:else if preview.failure}
    <Callout tone="warning">{preview.failure.message}</Callout>
  {/if}
</FormDialog>
