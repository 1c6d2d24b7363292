<script lang="ts">
  import Checkbox from '../widgets/Checkbox.svelte';

  let { checked = $bindable(), keys = 1 }: { checked: boolean; keys?: number } = $props();
</script>

<Checkbox
  label="Never let {keys === 1 ? 'this key' : 'these keys'} be exported"
  hint="Backups still hold {keys === 1 ? 'it' : 'them'}. This cannot be undone."
  bind:checked
/>
