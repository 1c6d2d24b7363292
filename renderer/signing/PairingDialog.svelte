<script lang="ts">
  import { untrack } from 'svelte';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { RelayField } from '../relay/public.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import KeyField from '../widgets/KeyField.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import InstructionsDialog from './InstructionsDialog.svelte';

  const SCHEMES = [
    {
      value: true,
      label: 'With a shared secret',
      hint: 'You see its name on each request, and your policy can let it sign without asking.',
    },
    {
      value: false,
      label: 'With no secret',
      hint: 'For RSA keys. Anyone who has your certificate can make such a request, so you are always asked.',
    },
  ];

  const { keyId = '' }: { keyId?: string } = $props();
  const form = $state({ name: '', key: untrack(() => keyId), relay: '' });
  let usesSecret = $state(true);

  async function create(): Promise<void> {
    void openDialog(InstructionsDialog, {
      instructions: await (usesSecret ? api.createPairing(form) : api.publicKeyInstructions(form)),
    });
  }
</script>

<FormDialog title="Set up a build machine" submitLabel="Continue" wide onsubmit={create}>
  <SelectField
    label="How it asks"
    name="scheme"
    options={SCHEMES}
    hint={SCHEMES.find(({ value }) => value === usesSecret)?.hint}
    bind:value={usesSecret}
  />
  {#if usesSecret}<TextField
      label="Name"
      name="name"
      placeholder="release-ci"
      bind:value={form.name}
    />{/if}
  <KeyField
    use="remote-signing"
    whenNone="No key can sign code yet. Import one with its certificate."
    bind:value={form.key}
  />
  <RelayField bind:value={form.relay} />
</FormDialog>
