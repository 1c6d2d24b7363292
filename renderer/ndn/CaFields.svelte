<script lang="ts">
  import Checkbox from '../widgets/Checkbox.svelte';
  import NumberField from '../widgets/NumberField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import type { CaForm } from './ca-form.ts';
  import DialectField from './DialectField.svelte';
  import NamingField from './NamingField.svelte';

  let { form = $bindable() }: { form: CaForm } = $props();
</script>

<TextField label="Description for requesters" name="info" bind:value={form.info} />
<fieldset>
  <legend>Requesters may prove themselves with</legend>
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
    max={32}
    bind:value={form.maxSuffixLength}
  />
  <DialectField bind:value={form.dialect} />
</div>
<TextField
  label="Ask requesters for"
  name="probeParameters"
  placeholder="email, group"
  bind:value={form.probeParameters}
/>
<NamingField bind:rules={form.naming} />
