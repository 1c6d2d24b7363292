<!-- @component The authority that issues a certificate, and the terms on which it does. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import KeyField from '../widgets/KeyField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import type { Terms } from './forms.ts';
  import TermsFields from './TermsFields.svelte';

  interface Props {
    ca: string;
    terms: Terms;
    crlUrl: string;
    hasRequest?: boolean;
    children?: Snippet;
  }

  let {
    ca = $bindable(),
    terms = $bindable(),
    crlUrl = $bindable(),
    hasRequest,
    children,
  }: Props = $props();
</script>

<KeyField
  use="x509-issue"
  label="Authority"
  name="ca"
  whenNone="You have no authority yet. Under Certificates, choose New, then Root authority."
  bind:value={ca}
/>
<TermsFields {hasRequest} bind:terms>
  <TextField
    label="Address of your revocation list"
    name="crlUrl"
    placeholder="http://example.org/ca.crl"
    bind:value={crlUrl}
  />
  {@render children?.()}
</TermsFields>
