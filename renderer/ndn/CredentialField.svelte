<!-- @component The certificate to show in the possession challenge. Empty leaves the choice to the ring. -->
<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import SelectField from '../widgets/SelectField.svelte';

  let { value = $bindable() }: { value: string } = $props();
  const identities = query(() => api.listNdnIdentities({}));
  const options = $derived([
    { value: '', label: 'Whichever covers the name' },
    ...(identities.value ?? []).map(({ id, name, issuer }) => ({
      value: id,
      label: `${name}, from ${issuer}`,
    })),
  ]);
</script>

<SelectField label="Certificate to show" name="credential" {options} bind:value />
