<script lang="ts">
  import TextField from '../widgets/TextField.svelte';

  let { value = $bindable(), hint }: { value: string; hint: string } = $props();
</script>

<TextField
  label="Meta"
  name="meta"
  rows={2}
  placeholder="NAME=VALUE, one a line"
  {hint}
  bind:value
/>
