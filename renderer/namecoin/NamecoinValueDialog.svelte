<!-- @component What to publish in a name for a certificate, and the files for its web server. -->
<script lang="ts">
  import { ExportDialog } from '../keys/public.ts';
  import { api, type Input } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Checkbox from '../widgets/Checkbox.svelte';
  import CodeBlock from '../widgets/CodeBlock.svelte';
  import Dialog from '../widgets/Dialog.svelte';
  import NumberField from '../widgets/NumberField.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import Warnings from '../widgets/Warnings.svelte';
  import SizeMeter from './SizeMeter.svelte';

  type Form = NonNullable<Input<'namecoinValue'>['form']>;

  const FORMS: { value: Form; label: string }[] = [
    { value: 'd8', label: 'Dehydrated (d8)' },
    { value: 'dane', label: 'Key hash (dane)' },
    { value: 'list', label: 'Key hash (bare list)' },
  ];
  const FILES = { pem: 'Save the certificate…', pkcs8: 'Save the key…' };

  const { id }: { id: string } = $props();
  const input = $state({ form: 'd8' as Form, domain: '', port: 443, value: '', keep: false });
  const detail = query(() => api.describeItem({ item: id }));
  const publication = query(() => api.namecoinValue({ item: id, ...input }), []);
</script>

<Dialog title="Publish in Namecoin" wide>
  <div class="columns">
    <SelectField label="Form" name="form" options={FORMS} bind:value={input.form} />
    <TextField
      label="Domain"
      name="domain"
      placeholder={publication.value?.domain}
      bind:value={input.domain}
    />
    <NumberField label="Port" name="port" max={65535} bind:value={input.port} />
  </div>
  <TextField
    label="The name's present value"
    name="value"
    rows={2}
    code
    placeholder="Paste it here, so that nothing in it is lost"
    bind:value={input.value}
  />
  {#if input.value.includes('"tls"')}<Checkbox
      label="Keep earlier items, while the server changes over"
      bind:checked={input.keep}
    />{/if}

  <Outcome of={publication} />
  {#if publication.value}
    {@const { name, value, item, place, bytes, limit, warnings } = publication.value}
    <Warnings {warnings} />
    <div class="stack tight">
      <p>The new value for <code>{name}</code>:</p>
      <CodeBlock label="Name value" text={value} />
      <SizeMeter {bytes} {limit} />
    </div>
    <details>
      <summary>The item alone, for {place}</summary>
      <CodeBlock label="tls item" text={item} />
    </details>
  {/if}

  {#snippet actions()}
    {#each Object.entries(FILES) as [format, label] (format)}
      {@const item = detail.value}
      {@const exports = item?.exports.filter((one) => one.format === format) ?? []}
      {#if item && exports.length > 0}<Button
          onclick={() => openDialog(ExportDialog, { item: { ...item, exports } })}
        >
          {label}
        </Button>{/if}
    {/each}
  {/snippet}
</Dialog>
