<!-- @component How hard a passphrase would be to guess, as bars and in words. -->
<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { queryAfterPause } from '../lib/pausing.svelte.ts';

  const LEVELS = {
    weak: { word: 'Weak', bars: 1, tone: 'danger' },
    fair: { word: 'Fair', bars: 2, tone: 'warning' },
    strong: { word: 'Strong', bars: 3, tone: 'good' },
  };

  const { passphrase }: { passphrase: string } = $props();
  const strength = queryAfterPause(
    () => (passphrase === '' ? undefined : { passphrase }),
    (input) => api.passphraseStrength(input),
  );
  const shown = $derived(passphrase === '' ? undefined : strength.value);
  const level = $derived(shown && LEVELS[shown.level]);
</script>

<div class="meter" style:--tone={level && `var(--${level.tone})`}>
  <div class="bars" aria-hidden="true">
    {#each [1, 2, 3] as bar (bar)}<span class={{ filled: level && bar <= level.bars }}
      ></span>{/each}
  </div>
  <p class="small soft" aria-live="polite" aria-atomic="true">
    {#if shown && level}
      <strong>{level.word} passphrase.</strong> {shown.advice}
    {:else}
      Four or five unrelated words make a strong passphrase.
    {/if}
  </p>
</div>

<style>
  .meter {
    display: flex;
    flex-direction: column;
    gap: var(--space-1);
  }
  .bars {
    display: flex;
    gap: var(--space-1);
  }
  span {
    flex: 1;
    height: 4px;
    border-radius: 2px;
    background: var(--line);
  }
  .filled {
    background: var(--tone);
  }
  /* The estimate comes after a pause, and must not move a button from under the pointer. */
  p {
    min-height: 2lh;
  }
  strong {
    color: var(--tone);
  }
</style>
