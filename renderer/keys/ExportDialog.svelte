<script lang="ts">
  import { untrack } from 'svelte';
  import { api, type Follower } from '../lib/api.svelte.ts';
  import type { ItemDetail } from '../lib/feature.ts';
  import { chooseDestination, clipboardDestination } from '../lib/saving.ts';
  import { Task } from '../lib/task.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import Checkbox from '../widgets/Checkbox.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import NewPassphraseField from '../widgets/NewPassphraseField.svelte';
  import RingPassphraseField from '../widgets/RingPassphraseField.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import Warnings from '../widgets/Warnings.svelte';

  const { item }: { item: ItemDetail } = $props();
  const task = new Task();
  let format = $state(untrack(() => item.exports[0]?.format ?? ''));
  let ringPassphrase = $state('');
  let isUnprotected = $state(false);
  let warnings = $state.raw<string[]>([]);
  let field = $state<NewPassphraseField>();

  const chosen = $derived(item.exports.find((candidate) => candidate.format === format));
  const options = $derived(
    item.exports.map(({ format: value, name, secret }) => ({
      value,
      label: secret ? `${name} (holds the private key)` : name,
    })),
  );

  async function save(follower: Follower): Promise<'stay' | undefined> {
    const passphrases = chosen?.secret && {
      ringPassphrase,
      passphrase: isUnprotected ? '' : field?.confirmed(),
    };
    if (passphrases) {
      await api.checkPassphrase({ ringPassphrase });
      const shown = warnings;
      ({ warnings } = await api.planExport({
        item: item.id,
        format,
        passphrase: passphrases.passphrase,
      }));
      if (warnings.some((warning) => !shown.includes(warning))) return 'stay';
    }
    const out = await chooseDestination(`${item.label}.${chosen?.extension}`);
    const { file } = await api.exportItem({ item: item.id, format, out, ...passphrases }, follower);
    toast(`Saved ${file}.`);
  }

  async function copy(): Promise<void> {
    await api.exportItem({ item: item.id, format, out: await clipboardDestination() });
    toast('Copied to the clipboard.');
  }
</script>

<FormDialog
  title="Export {item.label}"
  submitLabel={chosen?.secret && warnings.length > 0 ? 'Save anyway…' : 'Save…'}
  onsubmit={save}
  {task}
>
  <SelectField label="Format" name="format" {options} bind:value={format} />
  {#if chosen?.secret}
    <Callout tone="warning">
      Whoever has this file and its passphrase can sign without asking you.
    </Callout>
    <RingPassphraseField bind:value={ringPassphrase} />
    {#if !isUnprotected}<NewPassphraseField
        bind:this={field}
        label="Passphrase for the file"
      />{/if}
    <Checkbox label="Leave the file without a passphrase" bind:checked={isUnprotected} />
    <Warnings {warnings} />
  {/if}
  {#snippet otherActions()}
    {#if !chosen?.secret}<Button onclick={() => task.run(copy)}>Copy</Button>{/if}
  {/snippet}
</FormDialog>
