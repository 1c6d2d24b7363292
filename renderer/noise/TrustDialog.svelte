<script lang="ts">
  import { untrack } from 'svelte';
  import { api, type Output } from '../lib/api.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import { linesOf } from '../lib/typing.ts';
  import Checkbox from '../widgets/Checkbox.svelte';
  import Facts from '../widgets/Facts.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';

  const { signer, claim }: { signer: Output<'previewNoiseSigner'>; claim: string } = $props();
  const form = $state(
    untrack(() => ({ name: signer.name ?? claim, fingerprint: '', introducer: signer.introducer })),
  );
  let roles = $state(untrack(() => signer.roles.exact));
  let isLimited = $state(untrack(() => roles !== ''));

  async function trust(): Promise<void> {
    const { name } = await api.trustNoiseSigner({
      ...form,
      signer: { publicKey: signer.publicKey },
      roles: isLimited ? linesOf(roles) : undefined,
    });
    toast(`You trust ${name}.`);
  }
</script>

<FormDialog title="Trust a Noise signer" submitLabel="Trust" wide onsubmit={trust}>
  <Facts facts={[{ label: 'Signing key', value: signer.fingerprint, style: 'code' }]} />
  <TextField
    label="Fingerprint that they gave you"
    name="fingerprint"
    hint="Optional, but anyone can sign under any name. Only the key shows who this is."
    code
    bind:value={form.fingerprint}
  />
  <TextField label="Your name for them" name="name" bind:value={form.name} />
  <SelectField
    label="Their word counts"
    name="scope"
    options={[
      { value: false, label: 'For every role' },
      { value: true, label: 'Only for some roles' },
    ]}
    bind:value={isLimited}
  />
  {#if isLimited}
    <TextField label="Roles" name="roles" rows={2} hint="One a line." bind:value={roles} />
  {/if}
  <Checkbox
    label="They may introduce other signers"
    hint="Every signing key that they vouch for then counts too, for the same roles, and so do the keys that it vouches for."
    bind:checked={form.introducer}
  />
</FormDialog>
