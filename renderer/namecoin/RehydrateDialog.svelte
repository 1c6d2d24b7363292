<script lang="ts">
  import { untrack } from 'svelte';
  import { api } from '../lib/api.svelte.ts';
  import { showItem } from '../lib/navigation.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { chooseDestination } from '../lib/saving.ts';
  import { Task } from '../lib/task.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import Facts from '../widgets/Facts.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import NumberField from '../widgets/NumberField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import Warnings from '../widgets/Warnings.svelte';

  const { text = '' }: { text?: string } = $props();
  const task = new Task();
  const form = $state({ value: untrack(() => text), domain: '' });
  let port = $state<number | null>(null);

  const input = $derived({ ...form, port: port ?? undefined });
  const hasValue = $derived(form.value.trim() !== '');
  const hasDomain = $derived(form.domain.trim() !== '');
  const items = query(
    () => (hasValue && !hasDomain ? api.describeNamecoinValue({ value: form.value }) : undefined),
    [],
  );
  const result = query(
    () => (hasValue && hasDomain ? api.rehydrateNamecoin(input) : undefined),
    [],
  );
  const failure = $derived(result.failure ?? items.failure);

  async function save(): Promise<void> {
    const { file } = await api.rehydrateNamecoin({
      ...input,
      out: await chooseDestination(`${input.domain}.pem`),
    });
    toast(`Saved ${file}.`);
  }

  async function add(): Promise<void> {
    const { certificates } = await api.rehydrateNamecoin(input);
    const { handle } = await api.textAsFile({ text: certificates.map(({ pem }) => pem).join('') });
    const [first] = (await api.importFile({ file: handle })).certificates;
    if (first) showItem(first);
  }
</script>

<FormDialog
  title="Rehydrate a Namecoin certificate"
  submitLabel="Import"
  disabled={!result.value}
  onsubmit={add}
  {task}
  wide
>
  <TextField
    label="A tls item, or a name's whole value"
    name="value"
    rows={5}
    code
    bind:value={form.value}
  />
  <div class="columns">
    <TextField
      label="Domain"
      name="domain"
      placeholder="www.example.bit"
      autofocus={text !== ''}
      bind:value={form.domain}
    />
    <NumberField label="Port" name="port" max={65535} placeholder="Any" bind:value={port} />
  </div>
  {#if failure}<Callout tone="warning">{failure.message}</Callout>{/if}
  {#if items.value}<Facts facts={items.value} />{/if}
  {#each result.value?.certificates ?? [] as { sha256, facts } (sha256)}
    <Callout tone="good">The signature verifies for {result.value?.domain}.</Callout>
    <Facts {facts} />
  {/each}
  <Warnings warnings={result.value?.notes ?? []} />
  {#snippet otherActions()}<Button disabled={!result.value} onclick={() => task.run(save)}>
      Save…
    </Button>{/snippet}
</FormDialog>
