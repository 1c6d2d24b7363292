<!-- @component What to ask of a CA that is trusted. -->
<script lang="ts">
  import { roughDuration } from '../../app/formats/display.ts';
  import { api, type Follower, type Input, type Output } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { Task } from '../lib/task.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import KeyField from '../widgets/KeyField.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import CodeDialog from './CodeDialog.svelte';
  import CredentialField from './CredentialField.svelte';
  import DialectField from './DialectField.svelte';
  import { awaitedCodeOf, type Challenge, CHALLENGES } from './requests.ts';

  type Props = {
    contact: Input<'probeNdnCa'>;
    profile: Output<'lookUpNdnCa'>;
    keyId: string;
  };

  const { contact, profile, keyId }: Props = $props();
  const task = new Task();
  // svelte-ignore state_referenced_locally
  const form = $state({
    answers: profile.probeParameters.map((key) => ({ key, value: '' })),
    name: '',
    key: keyId,
    email: '',
    credential: '',
    until: '',
    challenge: 'pin' as Challenge,
    dialect: 'deployed' as 'deployed' | 'specification',
  });
  let offer = $state.raw<Output<'probeNdnCa'>>();
  const issuer = $derived(offer ?? profile);
  const parameters = $derived(
    Object.fromEntries(form.answers.map(({ key, value }) => [key, value])),
  );

  const suggest = () =>
    task.run(async (follower) => {
      offer = await api.probeNdnCa({ ...contact, parameters }, follower);
      form.name = offer.names[0]?.name ?? form.name;
      form.email ||= parameters.email ?? '';
    });

  async function request(follower: Follower): Promise<void> {
    const { name, key, challenge, email, credential, until, dialect } = form;
    const outcome = await api.requestNdnCertificate(
      {
        ...contact,
        challenge,
        dialect,
        parameters:
          !name || form.answers.some(({ value }) => value) || offer ? parameters : undefined,
        name: name || undefined,
        key: key || undefined,
        email: challenge === 'email' ? email || parameters.email || '' : undefined,
        credential: (challenge === 'possession' && credential) || undefined,
        until: until || undefined,
      },
      follower,
    );
    const awaited = awaitedCodeOf(outcome);
    if (awaited) void openDialog(CodeDialog, { awaited });
  }
</script>

<FormDialog title="Ask {issuer.ca} for a name" submitLabel="Request" {task} onsubmit={request}>
  <p class="soft">
    {#if issuer.ca !== profile.ca}{profile.ca} sends you on to this CA.
    {:else if profile.anchor}The trust anchor {profile.anchor} vouches for this CA.
    {:else}You confirmed this CA's fingerprint.{/if}
    {#if issuer.info}It describes itself as: <bdi>{issuer.info.slice(0, 300)}</bdi>{/if}
  </p>
  {#each form.answers as answer (answer.key)}
    <TextField label="The CA asks for: {answer.key}" name="parameters" bind:value={answer.value} />
  {/each}
  <TextField
    label="Name to certify"
    name="name"
    placeholder="{issuer.ca}/…"
    hint={offer
      ? `On offer: ${offer.names.map(({ name }) => name).join(', ')}`
      : 'Leave it empty to take what the CA suggests.'}
    code
    bind:value={form.name}
  />
  <div class="columns">
    <KeyField use="ndn" otherwise="A new P-256 key" bind:value={form.key} />
    <SelectField
      label="Prove it with"
      name="challenge"
      options={CHALLENGES}
      bind:value={form.challenge}
    />
  </div>
  {#if form.challenge === 'email'}
    <TextField label="Email address" name="email" bind:value={form.email} />
  {:else if form.challenge === 'possession'}
    <CredentialField bind:value={form.credential} />
  {/if}
  <div class="columns">
    <TextField
      label="Valid until"
      name="until"
      placeholder="As late as allowed"
      hint="A date, or a length of up to {roughDuration(issuer.maxValiditySeconds * 1000)}."
      bind:value={form.until}
    />
    <DialectField bind:value={form.dialect} />
  </div>
  {#snippet otherActions()}<Button onclick={suggest}>Suggest a name</Button>{/snippet}
</FormDialog>
