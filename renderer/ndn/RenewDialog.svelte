<!-- @component Starts renewing at once, and has questions only if that fails. -->
<script lang="ts">
  import { onMount } from 'svelte';
  import { api, type Follower } from '../lib/api.svelte.ts';
  import { dialogCloser, openDialog } from '../lib/dialogs.svelte.ts';
  import { Task } from '../lib/task.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import CodeDialog from './CodeDialog.svelte';
  import { awaitedCodeOf, type Challenge, CHALLENGES } from './requests.ts';

  const { certificate, name }: { certificate: string; name: string } = $props();
  const task = new Task();
  const close = dialogCloser();
  const form = $state({ address: '', fingerprint: '', challenge: '' as Challenge | '' });

  async function renew(follower: Follower): Promise<void> {
    const changes = {
      address: form.address || undefined,
      fingerprint: form.fingerprint || undefined,
      challenge: form.challenge || undefined,
    };
    const awaited = awaitedCodeOf(
      await api.renewNdnCertificate({ certificate, ...changes }, follower),
    );
    if (awaited) void openDialog(CodeDialog, { awaited });
  }

  onMount(() => void task.run(renew).then((isDone) => isDone && close()));
</script>

<FormDialog
  title="Renew {name}"
  submitLabel={task.busy ? 'Renew' : 'Try again'}
  disabled={task.busy}
  {task}
  onsubmit={renew}
>
  {#if task.busy}
    <p>The same CA is asked for the same name and key.</p>
  {:else}
    <TextField
      label="Address"
      name="address"
      placeholder="As before"
      code
      bind:value={form.address}
    />
    <TextField
      label="Fingerprint of the CA"
      name="fingerprint"
      hint="Only if it has a new key, which no anchor vouches for."
      code
      bind:value={form.fingerprint}
    />
    <SelectField
      label="Prove it with"
      name="challenge"
      options={[{ value: '', label: 'Whatever fits' }, ...CHALLENGES]}
      bind:value={form.challenge}
    />
  {/if}
</FormDialog>
