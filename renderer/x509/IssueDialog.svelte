<!-- @component Answers someone's request, from a file or from the ring. -->
<script lang="ts">
  import { untrack } from 'svelte';
  import { api, type FileHandle, type Follower } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Callout from '../widgets/Callout.svelte';
  import FileField from '../widgets/FileField.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import TextField from '../widgets/TextField.svelte';
  import AuthorityFields from './AuthorityFields.svelte';
  import Comparison from './Comparison.svelte';
  import { announce, inputOf, newTerms } from './forms.ts';

  const {
    request,
    item,
    caKey = '',
  }: { request?: FileHandle; item?: string; caKey?: string } = $props();
  let file = $state.raw(untrack(() => request));
  let ca = $state(untrack(() => caKey));
  let terms = $state(newTerms());
  let crlUrl = $state('');
  let subject = $state('');

  const order = $derived({
    item,
    file: file?.handle,
    ca,
    crlUrl,
    subject: subject.trim() || undefined,
    ...inputOf(terms),
  });
  const preview = query(() => (ca && (item ?? file) ? api.previewX509Issue(order) : undefined));

  async function issue(follower: Follower): Promise<void> {
    follower.onProgress('Waiting for your answer in the approval window…');
    const made = await api.issueX509(order, follower);
    // The form has shown most of them already.
    const warnings = made.warnings.filter((one) => !preview.value?.warnings.includes(one));
    announce({ ...made, warnings }, `Issued "${made.label}". Export it to send it back.`);
  }
</script>

<FormDialog title="Issue a certificate" submitLabel="Issue…" disabled={!ca} onsubmit={issue} wide>
  {#if !item && !request}<FileField
      label="Their request"
      name="file"
      pasteable
      bind:value={file}
    />{/if}
  <AuthorityFields hasRequest bind:ca bind:terms bind:crlUrl>
    <TextField
      label="Subject, in place of theirs"
      name="subject"
      placeholder="CN=Name, O=Organisation"
      bind:value={subject}
    />
  </AuthorityFields>
  {#if preview.value}
    {#each preview.value.warnings as warning, index (index)}<Callout tone="warning">
        {warning}
      </Callout>{/each}
    <Comparison rows={preview.value.comparison} />
  {:else if preview.failure}
    <Callout tone="warning">{preview.failure.message}</Callout>
  {/if}
</FormDialog>
