<!-- @component What only a proven release has: an identifier, and entitlements. -->
<script lang="ts">
  import { untrack } from 'svelte';
  import TextField from '../widgets/TextField.svelte';

  interface Props {
    identifier: string;
    entitlements: string[];
    identifierHint: string;
    entitlementsHint?: string;
  }

  let {
    identifier = $bindable(),
    entitlements = $bindable(),
    identifierHint,
    entitlementsHint,
  }: Props = $props();
  let typed = $state(untrack(() => entitlements.join('\n')));

  function type(text: string): void {
    typed = text;
    entitlements = text.split(/[\s,]+/).filter(Boolean);
  }
</script>

<div>
  <TextField
    label="In a release of"
    name="identifier"
    hint={identifierHint}
    bind:value={identifier}
  />
  <TextField
    label="Entitlements, one a line"
    name="entitlements"
    hint={entitlementsHint}
    rows={1}
    code
    bind:value={() => typed, type}
  />
</div>

<style>
  div {
    display: grid;
    grid-template-columns: minmax(0, 1fr) minmax(0, 2fr);
    gap: var(--space-3);
  }
  /* Every name that a rule would pass is in sight. */
  div :global(textarea) {
    field-sizing: content;
  }
</style>
