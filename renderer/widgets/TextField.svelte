<script lang="ts">
  import Field, { type FieldProps } from './Field.svelte';

  interface Props extends FieldProps {
    value: string;
    type?: 'text' | 'password' | 'date';
    placeholder?: string;
    /** Makes it a text area. */
    rows?: number;
    code?: boolean;
    autofocus?: boolean;
  }

  let {
    value = $bindable(),
    type = 'text',
    placeholder,
    rows,
    code,
    autofocus,
    ...field
  }: Props = $props();

  const focus = (element: HTMLElement) => void (autofocus && element.focus());
</script>

<Field {...field}>
  {#snippet children(control)}
    {#if rows}
      <textarea {...control} class={{ code }} {rows} {placeholder} bind:value {@attach focus}
      ></textarea>
    {:else}
      <input
        {...control}
        class={{ code }}
        {type}
        {placeholder}
        autocomplete="off"
        bind:value
        {@attach focus}
      />
    {/if}
  {/snippet}
</Field>
