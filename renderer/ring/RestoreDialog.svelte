<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api, type FileHandle, type Follower, type Output } from '../lib/api.svelte.ts';
  import { formatTime } from '../lib/time.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Badge from '../widgets/Badge.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import RingPassphraseField from '../widgets/RingPassphraseField.svelte';
  import TextField from '../widgets/TextField.svelte';

  const SHOWN = 100;

  /** `justChosen` is the ring's passphrase, where the owner has only now made the ring. */
  const { file, justChosen }: { file: FileHandle; justChosen?: string } = $props();
  let ringPassphrase = $state('');
  let passphrase = $state('');
  let preview = $state.raw<Output<'previewRestore'>>();
  const changes = $derived(preview?.records.filter(({ outcome }) => outcome !== 'present') ?? []);

  async function proceed(follower: Follower): Promise<'stay' | undefined> {
    const source = { file: file.handle, passphrase };
    if (!preview) {
      preview = await api.previewRestore(source, follower);
      return 'stay';
    }
    const { added, mended } = await api.restoreBackup(
      { ...source, ringPassphrase: justChosen ?? ringPassphrase },
      follower,
    );
    toast(`Restored ${counted(added + mended, 'record')}.`);
  }
</script>

<FormDialog
  title="Restore {file.name}"
  submitLabel={preview ? 'Restore' : 'Preview'}
  onsubmit={proceed}
>
  {#if preview}
    <p>
      Made {formatTime(preview.createdAt)}. Restoring adds {counted(changes.length, 'record')}.
      {#if preview.present > 0}Your key ring already has the other {preview.present.toLocaleString()}.{/if}
      Nothing that you have is replaced.
    </p>
    {#if changes.length > 0}
      <ul class="rows">
        {#each changes.slice(0, SHOWN) as { kind, label, outcome }, index (index)}
          <li class="row">
            <span class="grow clipped">{label}</span>
            <Badge>{kind}</Badge>
            <Badge tone="good">{outcome === 'added' ? 'New' : 'Mends a damaged one'}</Badge>
          </li>
        {/each}
        {#if changes.length > SHOWN}<li class="soft">
            And {(changes.length - SHOWN).toLocaleString()} more
          </li>{/if}
      </ul>
    {/if}
    {#if justChosen === undefined}<RingPassphraseField autofocus bind:value={ringPassphrase} />{/if}
  {:else}
    <TextField
      label="Passphrase of the backup"
      name="passphrase"
      type="password"
      hint="You will see what it holds before anything changes."
      bind:value={passphrase}
    />
  {/if}
</FormDialog>
