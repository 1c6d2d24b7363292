<!-- @component A passphrase typed twice. Bind to the component, and call `confirmed()` when submitting. -->
<script lang="ts">
  import { invalid } from '../lib/api.svelte.ts';
  import StrengthMeter from './StrengthMeter.svelte';
  import TextField from './TextField.svelte';

  const {
    label,
    hint,
    autofocus = false,
  }: { label: string; hint?: string; autofocus?: boolean } = $props();
  let first = $state('');
  let second = $state('');

  export function confirmed(): string {
    if (first === '') throw invalid('Choose a passphrase.', 'passphrase');
    if (first !== second) throw invalid('The two passphrases differ. Type it again.', 'repeat');
    return first;
  }
</script>

<div class="stack tight">
  <TextField {label} name="passphrase" type="password" {hint} {autofocus} bind:value={first} />
  <StrengthMeter passphrase={first} />
</div>
<TextField label="The same again" name="repeat" type="password" bind:value={second} />
