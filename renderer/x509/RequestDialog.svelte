<script lang="ts">
  import { api, type Follower } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { chooseDestination } from '../lib/saving.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import { announce, labelFor, type Template } from './forms.ts';
  import HolderKeyField from './HolderKeyField.svelte';
  import SubjectFields from './SubjectFields.svelte';

  const { keyId }: { keyId?: string } = $props();
  const templates = query(() => api.listX509Templates({}), []);
  let holder: HolderKeyField;
  let fields: SubjectFields;
  let names = $state('');
  let template = $state<Template>();

  const options = $derived([
    { value: undefined, label: 'Unstated, as Apple expects' },
    ...(templates.value ?? []).map(({ template: value, name: label }) => ({ value, label })),
  ]);

  async function request(follower: Follower): Promise<void> {
    const subject = fields.typed();
    await api.checkX509Terms({ subject, template, names: [names] });
    const out = await chooseDestination(`${labelFor(subject)}.csr`);
    const key = await holder.resolve(labelFor(subject), follower);
    const made = await api.createX509Request(
      { key, subject, template, names: [names], out },
      follower,
    );
    announce(made, `Saved ${made.file}. When the certificate comes back, drop it on this window.`);
  }
</script>

<FormDialog title="Request a certificate" submitLabel="Save the request…" onsubmit={request} wide>
  <p class="soft">
    You send the request to Apple or another authority. The private key stays here.
  </p>
  <HolderKeyField bind:this={holder} {keyId} usual="rsa2048" />
  <SubjectFields bind:this={fields} />
  <div class="columns">
    <SelectField label="Purpose" name="template" {options} bind:value={template} />
    <TextField
      label="Hosts and addresses"
      name="names"
      placeholder="Optional: example.org"
      bind:value={names}
    />
  </div>
</FormDialog>
