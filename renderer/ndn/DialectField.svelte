<script lang="ts">
  import SelectField from '../widgets/SelectField.svelte';
  import type { Ca } from './requests.ts';

  let { value = $bindable() }: { value: Ca['settings']['dialect'] } = $props();
</script>

<SelectField
  label="Form of the protocol"
  name="dialect"
  options={[
    { value: 'deployed', label: 'As deployed' },
    { value: 'specification', label: 'As specified in 2020' },
  ]}
  bind:value
/>
