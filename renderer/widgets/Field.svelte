<!-- @component A label, a control, a hint, and the failure that names this field. -->
<script lang="ts" module>
  export interface FieldProps {
    label: string;
    /** The operation's name for this input. */
    name: string;
    hint?: string | undefined;
  }
</script>

<script lang="ts">
  import { type Snippet, untrack } from 'svelte';
  import { enclosingTask } from '../lib/task.svelte.ts';

  interface Control {
    id: string;
    'aria-invalid': boolean;
    'aria-describedby': string | undefined;
  }

  const { label, name, hint, children }: FieldProps & { children: Snippet<[Control]> } = $props();
  const id = $props.id();
  const task = enclosingTask();
  const error = $derived(task?.failure?.field === name ? task.failure.message : undefined);

  $effect(() => {
    const claimed = name;
    untrack(() => task?.fields.add(claimed));
    return () => task?.fields.delete(claimed);
  });

  $effect(() => {
    if (error) document.getElementById(id)?.focus();
  });

  /** An error speaks of what was typed before. */
  function oninput(): void {
    if (task && error) task.failure = undefined;
  }
</script>

<div class="field" {oninput}>
  <label for={id}>{label}</label>
  {@render children({
    id,
    'aria-invalid': Boolean(error),
    'aria-describedby': error || hint ? `${id}-note` : undefined,
  })}
  {#if error}
    <p id="{id}-note" class="small error" role="alert">{error}</p>
  {:else if hint}
    <p id="{id}-note" class="small soft">{hint}</p>
  {/if}
</div>

<style>
  .field {
    display: flex;
    flex-direction: column;
    gap: var(--space-1);
    min-width: 0;
  }
  label {
    font-weight: 500;
  }
  .error {
    color: var(--danger);
  }
</style>
