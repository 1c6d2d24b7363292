<script lang="ts">
  import { countdown } from '../../app/formats/display.ts';
  import { api, type FileHandle, type Follower, invalid } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { chooseDestination } from '../lib/saving.ts';
  import { now } from '../lib/time.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import { RelayField } from '../relay/public.ts';
  import Callout from '../widgets/Callout.svelte';
  import CodeBlock from '../widgets/CodeBlock.svelte';
  import FileField from '../widgets/FileField.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';

  const requests = query(() => api.listWaitingRequests({}), ['services']);
  const waiting = $derived(requests.value?.at(-1));
  let file = $state.raw<FileHandle>();
  let certificate = $state.raw<FileHandle>();
  let usesSecret = $state(true);
  let secret = $state('');
  let relay = $state('');
  let seconds = $state(600);

  async function request(follower: Follower): Promise<void> {
    if (!file) throw invalid('Choose the file to have signed.', 'file');
    const signer = usesSecret ? { secret } : { certificate: certificate?.handle ?? '' };
    const out = await chooseDestination(`${file.name}.p7s`);
    const result = await api.requestSignature(
      { file: file.handle, out, relay, seconds, ...signer },
      follower,
    );
    toast(`Saved ${result.file}, signed by ${result.signer}.`);
  }
</script>

<FormDialog
  title="Ask for a signature"
  submitLabel="Ask…"
  wide
  disabled={Boolean(waiting)}
  onsubmit={request}
>
  {#if waiting}
    <p>
      Give this join string to the key holder. It is good for {countdown(
        waiting.expiresAt - now(),
      )}.
    </p>
    <CodeBlock label="Join string" text={waiting.joinString} />
    {#if waiting.motd}<Callout>The relay says: {waiting.motd}</Callout>{/if}
  {:else}
    <FileField
      label="File to be signed"
      name="file"
      hint="Only its hash is sent. You get a detached CMS signature."
      bind:value={file}
    />
    <div class="columns">
      <SelectField
        label="Reach the key holder"
        name="scheme"
        options={[
          { value: true, label: 'With a secret that you share' },
          { value: false, label: 'With their RSA certificate' },
        ]}
        bind:value={usesSecret}
      />
      <SelectField
        label="Wait for them"
        name="seconds"
        options={[
          { value: 600, label: 'Up to 10 minutes' },
          { value: 1800, label: 'Up to 30 minutes' },
          { value: 3600, label: 'Up to an hour' },
        ]}
        bind:value={seconds}
      />
    </div>
    {#if usesSecret}
      <TextField label="Shared secret" name="secret" type="password" bind:value={secret} />
    {:else}
      <FileField label="Their certificate" name="certificate" pasteable bind:value={certificate} />
    {/if}
    <RelayField bind:value={relay} />
  {/if}
</FormDialog>
