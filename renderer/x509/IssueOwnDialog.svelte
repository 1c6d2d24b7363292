<!-- @component Certifies a key of the ring's own, which needs no request. -->
<script lang="ts">
  import { untrack } from 'svelte';
  import { api, type Follower } from '../lib/api.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import AuthorityFields from './AuthorityFields.svelte';
  import { announce, inputOf, labelFor, newTerms } from './forms.ts';
  import HolderKeyField from './HolderKeyField.svelte';
  import SubjectFields from './SubjectFields.svelte';

  const { caKey = '' }: { caKey?: string } = $props();
  let holder: HolderKeyField;
  let fields: SubjectFields;
  let ca = $state(untrack(() => caKey));
  let terms = $state(newTerms('ca'));
  let crlUrl = $state('');

  async function issue(follower: Follower): Promise<void> {
    const input = { subject: fields.typed(), crlUrl, ...inputOf(terms) };
    await api.checkX509Terms(input);
    const key = await holder.resolve(labelFor(input.subject), follower);
    const made = await api.issueX509({ key, ca, ...input }, follower);
    announce(made, `Issued "${made.label}".`);
  }
</script>

<FormDialog
  title="Issue a certificate for your own key"
  submitLabel="Issue…"
  disabled={!ca}
  onsubmit={issue}
  wide
>
  <HolderKeyField bind:this={holder} usual="p384" />
  <SubjectFields bind:this={fields} />
  <AuthorityFields bind:ca bind:terms bind:crlUrl />
</FormDialog>
