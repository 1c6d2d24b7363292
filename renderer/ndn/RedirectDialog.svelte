<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { dialogCloser } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { formatDate } from '../lib/time.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import type { Ca } from './requests.ts';

  const { ca }: { ca: Ca } = $props();
  const close = dialogCloser();
  const certificates = query(() => api.listNdnCertificates({}));
  const targets = $derived([
    { value: '', label: 'Choose a certificate' },
    ...(certificates.value ?? [])
      .filter(({ name }) => name !== ca.name)
      .map(({ id, name, notAfter = '' }) => ({
        value: id,
        label: `${name}, until ${formatDate(notAfter)}`,
      })),
  ]);
  const conditions = $derived([
    { value: '', label: 'Everyone' },
    ...ca.settings.probeParameters.map((key) => ({
      value: key,
      label: `Those with a certain ${key}`,
    })),
  ]);
  const form = $state({ certificate: '', parameter: '', value: '' });

  const add = () =>
    api.redirectNdnCa({
      ca: ca.name,
      ...(form.parameter ? form : { certificate: form.certificate }),
    });
  const clear = () => reporting(() => api.redirectNdnCa({ ca: ca.name }).then(close));
</script>

<FormDialog title="Redirects of {ca.name}" submitLabel="Add" onsubmit={add}>
  <p class="soft">
    Requesters who ask for a name can be sent on to another CA. {#if ca.settings.redirects.length > 0}This
      one has {counted(ca.settings.redirects.length, 'redirect')} already.{/if}
  </p>
  <SelectField label="Send" name="parameter" options={conditions} bind:value={form.parameter} />
  {#if form.parameter}
    <TextField
      label={form.parameter === 'email' ? 'Domain' : 'Value'}
      name="value"
      bind:value={form.value}
    />
  {/if}
  <SelectField
    label="To the CA that runs with"
    name="certificate"
    options={targets}
    bind:value={form.certificate}
  />
  {#snippet otherActions()}
    {#if ca.settings.redirects.length > 0}<Button onclick={clear}>Remove them all</Button>{/if}
  {/snippet}
</FormDialog>
