<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import TrustRelayDialog from './TrustRelayDialog.svelte';

  const relays = query(() => api.listRelays({}));
  const trusted = $derived((relays.value ?? []).filter(({ source }) => source === 'trusted'));
</script>

<Section title="Trusted relays" text="A join string may send you to these without a warning.">
  {#snippet actions()}<Button onclick={() => openDialog(TrustRelayDialog, {})}>
      Add…
    </Button>{/snippet}
  <div class="rows">
    {#each trusted as { name } (name)}
      <SettingRow title={name}>
        <Button onclick={() => reporting(() => api.distrustRelay({ relay: name }))}>Remove</Button>
      </SettingRow>
    {:else}
      <p class="soft">There are none yet.</p>
    {/each}
  </div>
</Section>
