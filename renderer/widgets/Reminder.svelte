<!-- @component A strip above the page, with one thing to do about it. -->
<script lang="ts">
  import X from '@lucide/svelte/icons/x';
  import type { Snippet } from 'svelte';
  import Button from './Button.svelte';
  import Callout from './Callout.svelte';

  interface Props {
    verb: string;
    onact(): unknown;
    dismissLabel: string;
    ondismiss(): unknown;
    children: Snippet;
    /** Buttons before the one for `verb`. */
    otherActions?: Snippet;
  }

  const { verb, onact, dismissLabel, ondismiss, children, otherActions }: Props = $props();
</script>

<div>
  <Callout tone="warning">
    {@render children()}
    {#snippet actions()}
      {@render otherActions?.()}
      <Button onclick={onact}>{verb}</Button>
      <Button look="quiet" icon={X} label={dismissLabel} onclick={ondismiss} />
    {/snippet}
  </Callout>
</div>

<style>
  div {
    border-bottom: 1px solid var(--line);
    background: var(--warning-ground);
  }
</style>
