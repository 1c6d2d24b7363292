<!-- @component A passphrase typed twice. Bind to the component, and call `confirmed()` when submitting. -->
<script lang="ts">
  import { invalid } from '../lib/api.svelte.ts';
  import TextField from './TextField.svelte';

  const ADVISED_LENGTH = 12;

  const {
    label,
    hint,
    autofocus = false,
  }: { label: string; hint?: string; autofocus?: boolean } = $props();
  let first = $state('');
  let second = $state('');
  const isShort = $derived(first.length > 0 && first.length < ADVISED_LENGTH);

  export function confirmed(): string {
    if (first === '') throw invalid('Choose a passphrase.', 'passphrase');
    if (first !== second) throw invalid('The two passphrases differ. Type it again.', 'repeat');
    return first;
  }
</script>

<TextField
  {label}
  name="passphrase"
  type="password"
  hint={isShort
    ? 'That is short enough to guess. Four or five unrelated words are much safer.'
    : hint}
  {autofocus}
  bind:value={first}
/>
<TextField label="The same again" name="repeat" type="password" bind:value={second} />
