<!-- @component Previews a file, asking for its passphrase if need be, and imports it or hands it to its subject. -->
<script lang="ts">
  import { onMount } from 'svelte';
  import { counted } from '../../app/formats/display.ts';
  import { api, failureOf, type FileHandle, type Follower } from '../lib/api.svelte.ts';
  import { dialogCloser } from '../lib/dialogs.svelte.ts';
  import { features, type Preview } from '../lib/feature.ts';
  import { showItem } from '../lib/navigation.svelte.ts';
  import { Task } from '../lib/task.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import Checkbox from '../widgets/Checkbox.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import TextField from '../widgets/TextField.svelte';
  import Warnings from '../widgets/Warnings.svelte';
  import NonExportableField from './NonExportableField.svelte';
  import PreviewList, { SHOWN } from './PreviewList.svelte';

  const { file, handOver }: { file: FileHandle; handOver(run: () => unknown): void } = $props();
  const close = dialogCloser();
  const task = new Task();
  let isProtected = $state(false);
  let passphrase = $state('');
  /** Why a key's own passphrase is asked for, once it is. */
  let keyQuestion = $state<string>();
  let keyPassphrase = $state('');
  /** A store can have several keys, each with its own. */
  let keyPassphrases = $state.raw<string[]>([]);
  let acceptsLoss = $state(false);
  let label = $state('');
  let nonExportable = $state(false);
  let preview = $state.raw<Preview>();

  const source = $derived({
    file: file.handle,
    passphrase: isProtected ? passphrase : undefined,
    keyPassphrases,
  });
  const lostKeys = $derived(preview?.skippedKeys ?? []);
  const otherNotes = $derived.by(() => {
    const notes = preview?.skipped.filter((note) => !lostKeys.includes(note)) ?? [];
    const more =
      notes.length > SHOWN
        ? [`And ${counted(notes.length - SHOWN, 'more entry', 'more entries')}.`]
        : [];
    return [...notes.slice(0, SHOWN), ...more].map((note) => `Skipped. ${note}`);
  });
  const fileActions = $derived(
    features.flatMap((feature) => (preview && feature.fileActions?.(file, preview)) ?? []),
  );

  function leaveFor(run: () => unknown): void {
    handOver(run);
    close();
  }

  async function inspect(follower: Follower): Promise<'stay'> {
    if (keyQuestion) keyPassphrases = [...new Set([keyPassphrase, ...keyPassphrases])];
    try {
      const found = await api.inspectFile({ ...source, detailed: SHOWN }, follower);
      const opener = features.find(({ openers }) => openers?.[found.format])?.openers?.[
        found.format
      ];
      if (opener) leaveFor(() => opener(file, found));
      else preview = found;
    } catch (error) {
      const { code, field, message } = failureOf(error);
      if (field === 'keyPassphrase' && !keyQuestion) keyQuestion = message;
      else if (code === 'passphrase-needed') isProtected = true;
      else throw error;
    }
    return 'stay';
  }

  async function add(follower: Follower): Promise<void> {
    const { keys, certificates, documents } = await api.importFile(
      { ...source, label: label.trim() || undefined, exportable: !nonExportable },
      follower,
    );
    const rows = [...keys, ...certificates, ...documents];
    const added = rows.filter((row) => row.added).length;
    const outcome =
      added > 0 ? `Imported ${counted(added, 'item')}.` : 'The key ring already has all of that.';
    toast(
      lostKeys.length > 0 ? `${outcome} Keep ${file.name}: a private key was left out.` : outcome,
    );
    if (rows[0]) showItem(rows[0]);
  }

  onMount(() => void task.run(inspect));
</script>

<FormDialog
  title="{preview ? 'Import' : 'Open'} {file.name}"
  submitLabel={isProtected && !preview ? 'Open' : 'Import'}
  disabled={preview
    ? Boolean(preview.advice) || (lostKeys.length > 0 && !acceptsLoss)
    : !isProtected}
  wide={Boolean(preview)}
  onsubmit={preview ? add : inspect}
  {task}
>
  {#if preview?.advice}
    <Callout>{preview.advice}</Callout>
  {:else if preview}
    {#if lostKeys.length > 0}
      <Callout tone="danger">
        <p><strong>A private key will not be imported. Keep this file.</strong></p>
        {#each lostKeys.slice(0, SHOWN) as note, index (index)}<p>{note}</p>{/each}
      </Callout>
      <Checkbox label="Import the rest without it" bind:checked={acceptsLoss} />
    {/if}
    <Warnings warnings={preview.warnings} />
    <PreviewList {preview} />
    <Warnings warnings={otherNotes} />
    {#if preview.keys.some(({ present }) => !present)}
      <TextField
        label="Name for the new {preview.keys.length === 1 ? 'key' : 'keys'}"
        name="label"
        placeholder="As in the file"
        bind:value={label}
      />
    {/if}
    {#if preview.keys.length > 0}
      <NonExportableField keys={preview.keys.length} bind:checked={nonExportable} />
    {/if}
  {:else if isProtected}
    <TextField
      label="Passphrase of the file"
      name="passphrase"
      type="password"
      hint="You will see what it holds before anything is imported."
      autofocus
      bind:value={passphrase}
    />
    {#if keyQuestion}
      <TextField
        label="Passphrase of the key"
        name="keyPassphrase"
        type="password"
        hint={keyPassphrases.length === 0 ? keyQuestion : undefined}
        autofocus
        bind:value={keyPassphrase}
      />
    {/if}
  {/if}
  {#snippet otherActions()}
    {#each fileActions as action (action.label)}<Button
        icon={action.icon}
        onclick={() => leaveFor(action.run)}
      >
        {action.label}
      </Button>{/each}
  {/snippet}
</FormDialog>
