<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import ConfirmDialog from '../widgets/ConfirmDialog.svelte';
  import MenuButton from '../widgets/MenuButton.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import BareKeyDialog from './BareKeyDialog.svelte';
  import { askToTrust } from './trusting.ts';

  const signers = query(() => api.listNoiseTrust({}));

  async function add(): Promise<void> {
    const [file] = await api.chooseFiles({});
    if (file) await askToTrust({ file: file.handle });
  }

  const ways = [
    { label: 'From a certificate file…', run: add },
    { label: 'By public key…', run: () => openDialog(BareKeyDialog, {}) },
  ];

  const remove = (name: string, fingerprint: string) =>
    openDialog(ConfirmDialog, {
      title: `Stop trusting ${name}?`,
      message: 'Their signatures will no longer count, nor those of the signers they introduced.',
      verb: 'Stop trusting',
      run: () => api.distrustNoiseSigner({ signer: fingerprint }),
    });
</script>

<Section title="Trusted Noise signers" text="Whose signatures on Noise certificates count.">
  {#snippet actions()}<MenuButton label="Trust a signer" actions={ways} />{/snippet}
  <div class="rows">
    {#each signers.value ?? [] as { publicKey, name, fingerprint, scope } (publicKey)}
      <SettingRow title={name} text="{scope} · {fingerprint}">
        <Button onclick={() => reporting(() => askToTrust({ publicKey }))}>Change…</Button>
        <Button onclick={() => remove(name, fingerprint)}>Remove…</Button>
      </SettingRow>
    {:else}
      <p class="soft">Only your own identities.</p>
    {/each}
  </div>
</Section>
