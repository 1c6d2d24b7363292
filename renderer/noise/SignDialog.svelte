<script lang="ts">
  import { untrack } from 'svelte';
  import { api, type Follower, type Input, invalid } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Checkbox from '../widgets/Checkbox.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import { followCertificate } from './following.ts';
  import MetaField from './MetaField.svelte';
  import SignedDialog from './SignedDialog.svelte';
  import SubjectCheck from './SubjectCheck.svelte';
  import type { Source } from './types.ts';

  type Hash = NonNullable<Input<'signNoiseCertificates'>['hash']>;
  const HASHES: Hash[] = ['BLAKE2b', 'BLAKE2s', 'SHA512', 'SHA256'];
  const NO_SIGNER = 'You have no Noise identity that can sign. Make one from the New menu.';

  const { sources, signer = '' }: { sources: Source[]; signer?: string | undefined } = $props();
  const signers = query(() => api.listNoiseSigners({}));
  const checks = $state(untrack(() => sources.map((source) => ({ source, typed: '' }))));
  const form = $state({
    key: untrack(() => signer),
    from: '',
    until: '1 year',
    hash: 'BLAKE2b' as Hash,
    nonce: true,
    showName: true,
  });
  let meta = $state('');

  const options = $derived(
    (signers.value ?? []).map(({ spkiSha256, label, role }) => ({
      value: spkiSha256,
      label: role ? `${label} (${role})` : label,
    })),
  );

  $effect(() => {
    form.key ||= options[0]?.value ?? '';
  });

  async function sign(follower: Follower): Promise<void> {
    if (options.length === 0) throw invalid(NO_SIGNER, 'key');
    const certificates = checks.map(({ source, typed }) => ({
      source,
      fingerprint: typed.trim() || undefined,
    }));
    const result = await api.signNoiseCertificates(
      { ...form, certificates, meta: meta.split('\n') },
      follower,
    );
    followCertificate(result.signed[0]?.certificateId);
    void openDialog(SignedDialog, { result });
  }
</script>

<FormDialog
  title={sources.length > 1
    ? `Sign ${sources.length} Noise certificates`
    : 'Sign a Noise certificate'}
  submitLabel="Sign…"
  wide
  onsubmit={sign}
>
  {#each checks as check, index (index)}
    <SubjectCheck source={check.source} {index} bind:fingerprint={check.typed} />
  {/each}
  <div class="columns">
    <SelectField
      label="Sign as"
      name="key"
      {options}
      hint={signers.value?.length === 0 ? NO_SIGNER : undefined}
      bind:value={form.key}
    />
    <SelectField
      label="Hash"
      name="hash"
      options={HASHES.map((value) => ({ value, label: value }))}
      bind:value={form.hash}
    />
  </div>
  <div class="columns">
    <TextField
      label="Valid from"
      name="from"
      placeholder="Today"
      hint="Dates are in UTC."
      bind:value={form.from}
    />
    <TextField
      label="Valid until"
      name="until"
      hint="A date, a length such as 90 days, or never."
      bind:value={form.until}
    />
  </div>
  <div class="columns">
    <Checkbox
      label="Add a nonce"
      hint="Anonymous subjects may prefer none."
      bind:checked={form.nonce}
    />
    <Checkbox
      label="Show my name"
      hint="Your key is shown either way."
      bind:checked={form.showName}
    />
  </div>
  <MetaField hint="Signed with the rest, such as Checked=in person." bind:value={meta} />
</FormDialog>
