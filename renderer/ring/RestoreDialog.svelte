<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api, type FileHandle, type Follower, type Output } from '../lib/api.svelte.ts';
  import { formatTime } from '../lib/time.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Badge from '../widgets/Badge.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import RingPassphraseField from '../widgets/RingPassphraseField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import Warnings from '../widgets/Warnings.svelte';

  const SHOWN = 100;
  const OUTCOMES = {
    removed: { tone: 'warning', words: 'Removed, as you had done there' },
    updated: { tone: 'warning', words: 'Takes a later or stricter setting' },
    conflict: { tone: 'warning', words: 'Left out: yours differs, and stays' },
    withdrawn: { tone: 'neutral', words: 'Left out: you withdrew or replaced it' },
    mended: { tone: 'good', words: 'Mends a damaged one' },
    added: { tone: 'good', words: 'New' },
  } as const;

  /** `justChosen` is the ring's passphrase, where the owner has only now made the ring. */
  const { file, justChosen, isRing }: { file: FileHandle; justChosen?: string; isRing?: boolean } =
    $props();
  let ringPassphrase = $state('');
  let passphrase = $state('');
  let preview = $state.raw<Output<'previewRestore'>>();
  /** What changes something that the ring has comes first. */
  const changes = $derived(
    Object.entries(OUTCOMES).flatMap(([outcome, badge]) =>
      (preview?.records ?? [])
        .filter((step) => step.outcome === outcome)
        .map((step) => ({
          ...step,
          ...badge,
          words: step.binned ? 'Moves to the bin' : badge.words,
        })),
    ),
  );

  async function proceed(follower: Follower): Promise<'stay' | undefined> {
    const source = { file: file.handle, passphrase };
    if (!preview) {
      preview = await api.previewRestore(source, follower);
      return 'stay';
    }
    const { added, mended, updated } = await api.restoreBackup(
      { ...source, ringPassphrase: justChosen ?? ringPassphrase },
      follower,
    );
    toast(`Restored ${counted(added + mended + updated, 'record')}.`);
  }
</script>

<FormDialog
  title="Restore {file.name}"
  submitLabel={preview ? 'Restore' : 'Preview'}
  onsubmit={proceed}
>
  {#if preview}
    <Warnings warnings={preview.warnings} />
    <p>
      Made {formatTime(preview.createdAt)}. Restoring adds {counted(preview.added, 'record')}.
      {#if preview.present > 0}Your key ring already has {preview.present.toLocaleString()}.{/if}
      No key is lost, and whatever either side forbids stays forbidden.
    </p>
    {#if changes.length > 0}
      <ul class="rows">
        {#each changes.slice(0, SHOWN) as { kind, label, tone, words }, index (index)}
          <li class="row">
            <span class="grow clipped">{label}</span>
            <Badge>{kind}</Badge>
            <Badge {tone}>{words}</Badge>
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
      label="Passphrase of {isRing ? 'that key ring' : 'the backup'}"
      name="passphrase"
      type="password"
      hint="You will see what it holds before anything changes."
      bind:value={passphrase}
    />
  {/if}
</FormDialog>
