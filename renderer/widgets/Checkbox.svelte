<script lang="ts">
  let {
    checked = $bindable(),
    label,
    hint,
    disabled,
  }: { checked: boolean; label: string; hint?: string | undefined; disabled?: boolean } = $props();
  const id = $props.id();
</script>

<div>
  <input {id} type="checkbox" bind:checked {disabled} aria-describedby={hint && `${id}-hint`} />
  <span>
    <label for={id} class={{ soft: disabled }}>{label}</label>
    {#if hint}<span id="{id}-hint" class="small soft">{hint}</span>{/if}
  </span>
</div>

<style>
  div {
    display: flex;
    flex-shrink: 0;
    max-width: 100%;
    gap: var(--space-2);
    min-height: 24px;
  }
  span {
    display: block;
  }
</style>
