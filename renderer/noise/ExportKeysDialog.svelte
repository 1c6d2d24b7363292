<script lang="ts">
  import { api, type Follower } from '../lib/api.svelte.ts';
  import type { ItemDetail } from '../lib/feature.ts';
  import { chooseDestination } from '../lib/saving.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Callout from '../widgets/Callout.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import RingPassphraseField from '../widgets/RingPassphraseField.svelte';
  import ProtectionFields from './ProtectionFields.svelte';

  const { item }: { item: ItemDetail } = $props();
  let ringPassphrase = $state('');
  let protection: ProtectionFields;

  async function save(follower: Follower): Promise<void> {
    const { passphrase, algorithm, rounds, remember } = protection.chosen();
    const options = {
      ...(algorithm && { algorithm }),
      ...(rounds !== undefined && { rounds: `${rounds}` }),
      ...(remember && { remember: 'yes' }),
    };
    await api.checkPassphrase({ ringPassphrase });
    const out = await chooseDestination(`${item.label}.key`);
    const input = { item: item.id, format: 'noise-key', out, ringPassphrase, passphrase, options };
    toast(`Saved ${(await api.exportItem(input, follower)).file}.`);
  }
</script>

<FormDialog title="Write a Noise key file" submitLabel="Save…" onsubmit={save}>
  <Callout tone="warning">
    This file holds all the private keys of the identity. Do not share it.
  </Callout>
  <RingPassphraseField autofocus bind:value={ringPassphrase} />
  <ProtectionFields bind:this={protection} isNewFile />
</FormDialog>
