<!-- @component A number that may be left empty. -->
<script lang="ts">
  import Field, { type FieldProps } from '../widgets/Field.svelte';

  let { value = $bindable(), ...field }: FieldProps & { value: number | null | undefined } =
    $props();
</script>

<Field {...field}>
  {#snippet children(control)}
    <input {...control} type="number" min="1" placeholder="No limit" bind:value />
  {/snippet}
</Field>
