<!-- @component Writes or edits a rule, with the form or as text, and shows its effect before it is saved. -->
<script lang="ts">
  import { untrack } from 'svelte';
  import { api } from '../lib/api.svelte.ts';
  import { queryAfterPause } from '../lib/pausing.svelte.ts';
  import { Task } from '../lib/task.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import RingPassphraseField from '../widgets/RingPassphraseField.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import Warnings from '../widgets/Warnings.svelte';
  import AttributeList from './AttributeList.svelte';
  import { filledForm, type Form, withoutComment } from './forms.ts';
  import KeynoteEditor from './KeynoteEditor.svelte';
  import Replay from './Replay.svelte';
  import TermsFields from './TermsFields.svelte';

  const EFFECTS = [
    { value: 'allow' as const, label: 'Allow without asking' },
    { value: 'deny' as const, label: 'Always deny' },
  ];
  const TEMPLATE =
    'Authorizer: "POLICY"\nLicensees: "pairing:release-ci"\nConditions: content == "apple-code" -> "allow";\n';

  /** With `text` and no `form`, it opens in the editor. */
  const start: { name?: string; form?: Form | undefined; text?: string; replaces?: string } =
    $props();
  const task = new Task();
  let name = $state(untrack(() => start.name ?? ''));
  let form = $state(untrack(() => filledForm(start.form)));
  let text = $state(untrack(() => (start.form ? undefined : start.text)));
  let ringPassphrase = $state('');

  const draft = $derived({
    ...(text === undefined ? { form } : { text }),
    replaces: start.replaces,
  });
  const preview = queryAfterPause(
    () => (text !== undefined || form.who ? draft : undefined),
    api.previewPolicyRule,
  );

  const editAsText = () =>
    task.run(async () => {
      text = form.who ? withoutComment((await api.previewPolicyRule(draft)).text) : TEMPLATE;
    });

  async function save(): Promise<void> {
    const rule = await api.savePolicyRule({ name, ...draft, ringPassphrase });
    toast(`Saved the rule "${rule.name}".`);
  }
</script>

<FormDialog
  title={start.replaces ? 'Edit the rule' : 'New rule'}
  submitLabel="Save"
  wide
  {task}
  onsubmit={save}
>
  <div class="columns">
    <TextField label="Name" name="name" placeholder="Release builds" bind:value={name} />
    {#if text === undefined}
      <SelectField label="Effect" name="effect" options={EFFECTS} bind:value={form.effect} />
    {/if}
  </div>
  {#if text === undefined}
    <TermsFields bind:form />
  {:else}
    <KeynoteEditor problems={preview.value?.problems ?? []} bind:value={text} />
    <AttributeList />
  {/if}

  {#if preview.value && preview.value.problems.length === 0}
    <section class="card stack tight" aria-label="What it would do">
      {#if text === undefined}<p><strong>{preview.value.sentence}</strong></p>{/if}
      <Warnings warnings={preview.value.warnings} />
      {#if preview.value.replay}<Replay replay={preview.value.replay} />{/if}
    </section>
  {:else if preview.failure && !task.failure}
    <p class="soft" role="status">{preview.failure.message}</p>
  {/if}
  <RingPassphraseField bind:value={ringPassphrase} />

  {#snippet otherActions()}
    {#if text === undefined}<Button onclick={editAsText}>Edit as text</Button>{/if}
  {/snippet}
</FormDialog>
