<script lang="ts">
  import { untrack } from 'svelte';
  import { api, type Follower } from '../lib/api.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import { announce, inputOf, labelFor, newTerms } from './forms.ts';
  import HolderKeyField from './HolderKeyField.svelte';
  import SubjectFields from './SubjectFields.svelte';
  import TermsFields from './TermsFields.svelte';

  const { keyId, isAuthority = false }: { keyId?: string; isAuthority?: boolean } = $props();
  let holder: HolderKeyField;
  let fields: SubjectFields;
  let terms = $state(newTerms(untrack(() => isAuthority) ? 'ca' : 'code-signing'));
  const isApple = $derived(/^(developer|apple|mac)-/.test(terms.template ?? ''));

  async function create(follower: Follower): Promise<void> {
    const input = { subject: fields.typed(), ...inputOf(terms) };
    await api.checkX509Terms(input);
    const key = await holder.resolve(labelFor(input.subject), follower);
    const made = await api.selfSignX509({ key, ...input }, follower);
    announce(made, `Made the certificate "${made.label}".`);
  }
</script>

<FormDialog
  title={terms.template === 'ca' ? 'Make a root authority' : 'Make a self-signed certificate'}
  submitLabel="Create"
  onsubmit={create}
  wide
>
  <HolderKeyField bind:this={holder} {keyId} usual={isAuthority ? 'p384' : 'rsa2048'} />
  <SubjectFields
    bind:this={fields}
    unitHint={isApple ? "Apple's tools read the team ID here." : undefined}
  />
  <TermsFields isRoot bind:terms />
</FormDialog>
