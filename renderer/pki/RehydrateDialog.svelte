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
  import TextField from '../widgets/TextField.svelte';
  import Warnings from '../widgets/Warnings.svelte';

  const { text = '' }: { text?: string } = $props();
  const task = new Task();
  const input = $state({ value: untrack(() => text), domain: '' });
  const hasValue = $derived(input.value.trim() !== '');
  const hasDomain = $derived(input.domain.trim() !== '');
  const items = query(
    () => (hasValue && !hasDomain ? api.describeNamecoinValue({ value: input.value }) : undefined),
    [],
  );
  const result = query(
    () => (hasValue && hasDomain ? api.rehydrateNamecoin({ ...input }) : undefined),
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
    bind:value={input.value}
  />
  <TextField
    label="Domain"
    name="domain"
    placeholder="www.example.bit"
    autofocus={text !== ''}
    bind:value={input.domain}
  />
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
