<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import ConfirmDialog from '../widgets/ConfirmDialog.svelte';
  import PassphraseDialog from '../widgets/PassphraseDialog.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import InstructionsDialog from './InstructionsDialog.svelte';
  import PairingDialog from './PairingDialog.svelte';

  const pairings = query(() => api.listPairings({}));

  const reveal = (name: string) =>
    openDialog(PassphraseDialog, {
      title: `Show the set-up of ${name}`,
      message: 'It includes the shared secret, with which anyone can ask in this name.',
      verb: 'Show',
      run: async (ringPassphrase) =>
        void openDialog(InstructionsDialog, {
          instructions: await api.revealPairing({ name, ringPassphrase }),
        }),
    });

  const remove = (name: string) =>
    openDialog(ConfirmDialog, {
      title: `Remove ${name}?`,
      message: 'Its secret is forgotten, so that build machine can no longer ask for signatures.',
      verb: 'Remove',
      run: () => api.removePairing({ name }),
    });
</script>

<Section
  title="Pairings"
  text="Build machines that you know by name, each with a secret of its own."
>
  {#snippet actions()}<Button onclick={() => openDialog(PairingDialog, {})}>
      Set up a build machine…
    </Button>{/snippet}
  <div class="rows">
    {#each pairings.value ?? [] as { name, keyLabel, relay } (name)}
      <SettingRow title={name} text="{keyLabel} · {relay}">
        <Button onclick={() => reveal(name)}>Show set-up…</Button>
        <Button onclick={() => remove(name)}>Remove…</Button>
      </SettingRow>
    {:else}
      <p class="soft">There are none yet.</p>
    {/each}
  </div>
</Section>
