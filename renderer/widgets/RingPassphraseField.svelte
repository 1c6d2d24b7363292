<script lang="ts">
  import TextField from './TextField.svelte';

  let {
    value = $bindable(),
    label = 'Key ring passphrase',
    autofocus = false,
  }: { value: string; label?: string; autofocus?: boolean } = $props();
</script>

<TextField {label} name="ringPassphrase" type="password" {autofocus} bind:value />
