<script lang="ts">
  import Checkbox from '../widgets/Checkbox.svelte';
  import NumberField from '../widgets/NumberField.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import type { CaForm } from './ca-form.ts';
  import DialectField from './DialectField.svelte';

  let { form = $bindable() }: { form: CaForm } = $props();
  const namings: { value: CaForm['naming']; label: string }[] = [
    ...(form.naming === 'unchanged'
      ? [{ value: form.naming, label: 'The rules that it has now' }]
      : []),
    { value: 'param', label: 'The answers, or chance if none' },
    { value: 'hash', label: 'A hash of the answers' },
    { value: 'random', label: 'Chance' },
  ];
</script>

<TextField label="Description for requesters" name="info" bind:value={form.info} />
<fieldset>
  <legend><strong>Requesters may prove themselves with</strong></legend>
  <div class="columns">
    {#each form.challenges as challenge (challenge.value)}<Checkbox
        label={challenge.label}
        bind:checked={challenge.isOffered}
      />{/each}
  </div>
</fieldset>
<div class="columns">
  <TextField
    label="Longest validity"
    name="maxValidity"
    hint="Such as 90d or 1y."
    bind:value={form.maxValidity}
  />
  <NumberField
    label="Deepest name"
    name="maxSuffixLength"
    hint="Components after the CA's."
    min={1}
    max={32}
    bind:value={form.maxSuffixLength}
  />
  <DialectField bind:value={form.dialect} />
</div>
<div class="columns">
  <TextField
    label="Ask requesters for"
    name="probeParameters"
    placeholder="email, group"
    bind:value={form.probeParameters}
  />
  <SelectField
    label="Suggest names from"
    name="naming"
    options={namings}
    bind:value={form.naming}
  />
</div>

<style>
  legend {
    margin-bottom: var(--space-1);
    padding: 0;
  }
</style>
