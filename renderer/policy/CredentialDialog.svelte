<!-- @component Writes a credential, with the form or as text, and signs it. -->
<script lang="ts">
  import { untrack } from 'svelte';
  import { api, type Follower } from '../lib/api.svelte.ts';
  import { queryAfterPause } from '../lib/pausing.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { Task } from '../lib/task.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import KeyField from '../widgets/KeyField.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import Warnings from '../widgets/Warnings.svelte';
  import AttributeList from './AttributeList.svelte';
  import { emptyForm, withoutComment } from './forms.ts';
  import KeynoteEditor from './KeynoteEditor.svelte';
  import TermsFields from './TermsFields.svelte';

  const TEMPLATE =
    'Licensees: "pairing:nightly"\nConditions: content == "apple-code" -> "allow";\n';

  const start: { signer?: string; text?: string } = $props();
  const task = new Task();
  const algorithms = query(() => api.listKeynoteAlgorithms({}), []);
  let signer = $state(untrack(() => start.signer ?? ''));
  let text = $state(untrack(() => start.text));
  let form = $state({ ...emptyForm(), until: '30d' });
  let label = $state('');
  let algorithm = $state('');

  const draft = $derived({ signer, ...(text === undefined ? { form } : { text }) });
  const preview = queryAfterPause(
    () => (text !== undefined && signer ? draft : undefined),
    api.previewKeynoteCredential,
  );
  const options = $derived([
    { value: '', label: 'SHA-256' },
    ...(algorithms.value ?? []).map((value) => ({ value, label: value })),
  ]);

  const editAsText = () =>
    task.run(async () => {
      text = form.who ? withoutComment((await api.previewKeynoteCredential(draft)).text) : TEMPLATE;
    });

  async function sign(follower: Follower): Promise<void> {
    const input = { ...draft, algorithm, label: label || undefined };
    const signed = await api.signKeynoteCredential(input, follower);
    toast(`Signed "${signed.label}". Export it, or accept it here, on the Policy page.`);
  }
</script>

<FormDialog title="Write a credential" submitLabel="Sign…" wide {task} onsubmit={sign}>
  <p class="soft">
    A credential passes on part of what a policy lets your key do. It can never grant more than
    that.
  </p>
  <KeyField
    use="keynote"
    label="Signed with"
    name="signer"
    whenNone="Credentials are signed with RSA. Make or import an RSA key first."
    bind:value={signer}
  />
  {#if text === undefined}
    <TermsFields isCredential bind:form />
  {:else}
    <KeynoteEditor
      problems={preview.value?.problems ?? []}
      hint="If you leave out the Authorizer, the signing key is filled in."
      bind:value={text}
    />
    <Warnings warnings={preview.value?.warnings ?? []} />
    <AttributeList />
  {/if}
  <div class="columns">
    <TextField label="Label" name="label" placeholder="Optional" bind:value={label} />
    <SelectField label="Algorithm" name="algorithm" {options} bind:value={algorithm} />
  </div>

  {#snippet otherActions()}
    {#if text === undefined}<Button onclick={editAsText}>Edit as text</Button>{/if}
  {/snippet}
</FormDialog>
