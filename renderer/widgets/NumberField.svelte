<!-- @component A whole number. Its value is null while the field is empty. -->
<script lang="ts">
  import Field, { type FieldProps } from './Field.svelte';

  interface Props extends FieldProps {
    value: number | null | undefined;
    min?: number;
    max?: number;
    placeholder?: string;
  }

  let { value = $bindable(), min = 1, max, placeholder, ...field }: Props = $props();
</script>

<Field {...field}>
  {#snippet children(control)}
    <input {...control} type="number" {min} {max} {placeholder} bind:value />
  {/snippet}
</Field>
