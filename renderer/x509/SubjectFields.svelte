<!-- @component A distinguished name, as its usual parts or written out in full. -->
<script lang="ts">
  import Checkbox from '../widgets/Checkbox.svelte';
  import TextField from '../widgets/TextField.svelte';
  import type { TypedSubject } from './forms.ts';

  const { unitHint }: { unitHint?: string | undefined } = $props();
  const parts = $state({ CN: '', OU: '', O: '', C: '', emailAddress: '' });
  let isWrittenOut = $state(false);
  let whole = $state('');

  export function typed(): TypedSubject {
    return isWrittenOut ? whole : Object.entries(parts).map(([type, value]) => ({ type, value }));
  }
</script>

{#if isWrittenOut}
  <TextField
    label="Subject"
    name="subject"
    placeholder="CN=Example Ltd, L=Leeds, C=GB"
    bind:value={whole}
  />
{:else}
  <div class="columns">
    <TextField label="Common name" name="CN" bind:value={parts.CN} />
    <TextField
      label="Email"
      name="emailAddress"
      placeholder="Optional"
      bind:value={parts.emailAddress}
    />
  </div>
  <div class="columns">
    <TextField label="Organisation" name="O" placeholder="Optional" bind:value={parts.O} />
    <TextField
      label="Unit"
      name="OU"
      placeholder="Optional"
      hint={unitHint}
      bind:value={parts.OU}
    />
    <TextField label="Country" name="C" placeholder="Optional, as GB" bind:value={parts.C} />
  </div>
{/if}
<Checkbox label="Write the subject out in full" bind:checked={isWrittenOut} />
