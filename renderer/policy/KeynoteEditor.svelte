<!-- @component A transparent textarea over a coloured copy of its text, with mistakes marked in place. -->
<script lang="ts">
  import Field from '../widgets/Field.svelte';
  import type { Problem } from './forms.ts';
  import { highlight, placeOf } from './highlighting.ts';

  interface Props {
    value: string;
    problems: Problem[];
    hint?: string;
  }

  let { value = $bindable(), problems, hint }: Props = $props();
  let textarea = $state<HTMLTextAreaElement>();

  function goTo(problem: Problem): void {
    const offset = placeOf(value, problem);
    textarea?.focus();
    textarea?.setSelectionRange(offset, offset);
  }
</script>

<Field label="KeyNote text" name="text" {hint}>
  {#snippet children(control)}
    <div class="editor">
      <!-- prettier-ignore -->
      <pre aria-hidden="true">{#each highlight(value, problems) as { text, kind }, index (index)}<span class={kind}>{text}</span>{/each}</pre>
      <textarea
        {...control}
        aria-invalid={control['aria-invalid'] || problems.length > 0}
        class="code"
        spellcheck="false"
        bind:this={textarea}
        bind:value></textarea>
    </div>
  {/snippet}
</Field>
<div class="problems" role="status">
  {#each problems as problem, index (index)}
    <button type="button" class="small" onclick={() => goTo(problem)}>
      Line {problem.line}, column {problem.column}: {problem.message}
    </button>
  {/each}
</div>

<style>
  /* The copy sets the height, so the two never scroll apart. */
  .editor {
    position: relative;
    border-radius: var(--radius);
    background: var(--surface-sunken);
  }
  pre,
  .editor textarea {
    padding: var(--space-2) var(--space-3);
    line-height: 1.6;
    overflow-wrap: anywhere;
    white-space: pre-wrap;
  }
  pre {
    min-height: 180px;
    border: 1px solid transparent;
  }
  .editor textarea {
    position: absolute;
    inset: 0;
    height: 100%;
    overflow: hidden;
    background: none;
    -webkit-text-fill-color: transparent;
    resize: none;
  }
  textarea::selection {
    background: color-mix(in srgb, var(--accent) 25%, transparent);
  }
  .label {
    color: var(--accent);
  }
  .string {
    color: var(--good);
  }
  .number {
    color: var(--warning);
  }
  .remark {
    color: var(--text-soft);
  }
  .mistake {
    background: var(--danger-ground);
    color: var(--danger);
    text-decoration: underline wavy;
  }
  .problems:empty {
    position: absolute;
  }
  .problems button {
    display: block;
    min-height: 24px;
    padding: 0;
    border: 0;
    background: none;
    color: var(--danger);
    text-align: start;
  }
</style>
