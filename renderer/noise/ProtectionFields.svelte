<!-- @component How a key file is to be protected. Bind to the component, and call `chosen()` when submitting. -->
<script lang="ts">
  import { api, type Input } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Checkbox from '../widgets/Checkbox.svelte';
  import NewPassphraseField from '../widgets/NewPassphraseField.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';

  /** `isNewFile` tells whether there is an earlier choice to keep. */
  const { isNewFile = false }: { isNewFile?: boolean } = $props();
  const known = query(() => api.noiseProtections({}), []);
  let field = $state<NewPassphraseField>();
  let isUnprotected = $state(false);
  let remember = $state(false);
  let algorithm = $state<Input<'changeNoisePassphrase'>['algorithm']>();
  let rounds = $state('');

  const options = $derived([
    {
      value: undefined,
      label: isNewFile ? `${known.value?.algorithm ?? ''} (default)` : 'As it is',
    },
    ...(known.value?.algorithms ?? []).map((value) => ({ value, label: value })),
  ]);

  export function chosen() {
    const digits = rounds.replace(/[\s,_]/g, '');
    return {
      passphrase: isUnprotected ? '' : (field?.confirmed() ?? ''),
      remember: remember && !isUnprotected,
      algorithm,
      rounds: digits === '' ? undefined : Number(digits),
    };
  }
</script>

{#if !isUnprotected}
  <NewPassphraseField bind:this={field} label="New passphrase for the file" />
  <Checkbox label="Keep it in the system keychain" bind:checked={remember} />
{/if}
<Checkbox
  label="Leave the file without a passphrase"
  hint="For unattended servers. Anyone who has the file then has the keys."
  bind:checked={isUnprotected}
/>
<div class="columns protection">
  <SelectField label="Cipher and hash" name="algorithm" {options} bind:value={algorithm} />
  <TextField
    label="Rounds"
    name="rounds"
    placeholder="{isNewFile ? '' : 'At least '}{known.value?.rounds.toLocaleString('en') ?? ''}"
    bind:value={rounds}
  />
</div>

<style>
  .protection {
    grid-template-columns: 2fr 1fr;
  }
</style>
