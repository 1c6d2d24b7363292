<!-- @component From a join string to a running session. Nothing connects until the last step is confirmed. -->
<script lang="ts">
  import { onMount } from 'svelte';
  import { api, type FileHandle, type Follower, type Output } from '../lib/api.svelte.ts';
  import { goTo } from '../lib/navigation.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { Task } from '../lib/task.svelte.ts';
  import { RelayField } from '../relay/public.ts';
  import Callout from '../widgets/Callout.svelte';
  import Checkbox from '../widgets/Checkbox.svelte';
  import Facts from '../widgets/Facts.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import KeyField from '../widgets/KeyField.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import Warnings from '../widgets/Warnings.svelte';

  const { file }: { file?: FileHandle } = $props();
  const task = new Task();
  const pairings = query(() => api.listPairings({}));
  let join = $state('');
  let opened = $state.raw<Output<'openJoinString'>>();
  /** Empty for a secret that is no pairing. */
  let pairing = $derived(pairings.value?.[0]?.name ?? '');
  const typed = $state({ key: '', secret: '', relay: '' });
  let trustsRelay = $state(false);

  const hasSecret = $derived(opened?.scheme === 'sharedsecret0');
  const asksRelay = $derived(hasSecret ? pairing === '' : !opened?.namesRelay);
  const choices = $derived(
    opened && {
      offer: opened.offer,
      ...(hasSecret && (pairing ? { pairing } : typed)),
      ...(asksRelay && { relay: typed.relay }),
    },
  );
  const isComplete = $derived(
    !asksRelay || (typed.relay !== '' && (!hasSecret || (typed.secret !== '' && typed.key !== ''))),
  );
  const preview = query(
    () => (choices && isComplete ? api.previewSession(choices) : undefined),
    [],
  );

  async function open(follower: Follower): Promise<'stay'> {
    opened = await api.openJoinString(file ? { file: file.handle } : { join }, follower);
    return 'stay';
  }

  async function connect(): Promise<void> {
    if (!choices) return;
    const confirmRelay = preview.value?.relayNeedsConfirming
      ? trustsRelay
        ? 'always'
        : 'once'
      : undefined;
    await api.joinSession({ ...choices, confirmRelay });
    goTo('services');
  }

  onMount(() => void (file && task.run(open)));
</script>

<FormDialog
  title="Join a signing session"
  submitLabel={opened ? 'Connect' : 'Continue'}
  onsubmit={opened ? connect : open}
  {task}
>
  {#if opened}
    {#if hasSecret}
      <SelectField
        label="Which build machine is this from?"
        name="pairing"
        hint="The join string does not say. The session starts only if the other side has the same secret."
        options={[
          ...(pairings.value ?? []).map(({ name }) => ({ value: name, label: name })),
          { value: '', label: 'Another one: I will type its secret' },
        ]}
        bind:value={pairing}
      />
      {#if pairing === ''}
        <TextField label="Shared secret" name="secret" type="password" bind:value={typed.secret} />
        <KeyField
          use="remote-signing"
          whenNone="No key can sign code yet. Import one with its certificate."
          bind:value={typed.key}
        />
      {/if}
    {/if}
    {#if asksRelay}<RelayField
        hint="The one that the build machine uses."
        bind:value={typed.relay}
      />{/if}

    {#if preview.value}
      {@const { identity, relay, relayNeedsConfirming, warnings } = preview.value}
      <Warnings {warnings} />
      <Facts
        facts={[
          { label: 'Sign as', value: identity },
          { label: 'Through', value: relay, style: 'code' },
        ]}
      />
      {#if relayNeedsConfirming}
        <Callout tone="warning">
          The join string chose this relay, and you have not used it before. Connect only if you
          expect it.
        </Callout>
        <Checkbox label="Trust this relay from now on" bind:checked={trustsRelay} />
      {/if}
      <p class="small soft">
        Connecting signs nothing. Each request comes to you, or to your policy, first.
      </p>
    {/if}
  {:else if !file}
    <TextField
      label="Join string"
      name="join"
      rows={6}
      code
      hint="rcodesign prints it when it starts to sign. The log lines around it do no harm."
      bind:value={join}
    />
  {/if}
</FormDialog>
