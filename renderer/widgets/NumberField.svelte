<script lang="ts">
  import Field, { type FieldProps } from './Field.svelte';

  let {
    value = $bindable(),
    min,
    max,
    ...field
  }: FieldProps & { value: number; min: number; max?: number } = $props();
</script>

<Field {...field}>
  {#snippet children(control)}<input {...control} type="number" {min} {max} bind:value />{/snippet}
</Field>
