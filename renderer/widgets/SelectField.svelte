<script lang="ts" generics="Value">
  import Field, { type FieldProps } from './Field.svelte';

  let {
    value = $bindable(),
    options,
    ...field
  }: FieldProps & { value: Value; options: { value: Value; label: string }[] } = $props();
</script>

<Field {...field}>
  {#snippet children(control)}
    <select {...control} bind:value>
      {#each options as option (option.value)}<option value={option.value}>
          {option.label}
        </option>{/each}
    </select>
  {/snippet}
</Field>
