<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api, type Follower } from '../lib/api.svelte.ts';
  import { chooseDestination } from '../lib/saving.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import NewPassphraseField from '../widgets/NewPassphraseField.svelte';
  import RingPassphraseField from '../widgets/RingPassphraseField.svelte';

  let ringPassphrase = $state('');
  let field: NewPassphraseField;

  async function backUp(follower: Follower): Promise<void> {
    const passphrase = field.confirmed();
    await api.checkPassphrase({ ringPassphrase });
    const out = await chooseDestination(
      `Key ring ${new Date().toISOString().slice(0, 10)}.countersign-backup`,
    );
    const { keys, file, failure } = await api.backUpRing(
      { out, ringPassphrase, passphrase },
      follower,
    );
    if (failure) toast(failure, { tone: 'danger' });
    else toast(`Backed up the key ring, with ${counted(keys, 'private key')}, to ${file}.`);
  }
</script>

<FormDialog title="Back up the key ring" submitLabel="Save the backup…" onsubmit={backUp}>
  <p>
    One encrypted file holds every key, certificate, pairing and rule, and the activity log. Keep it
    away from this computer.
  </p>
  <RingPassphraseField bind:value={ringPassphrase} />
  <NewPassphraseField
    bind:this={field}
    label="Passphrase for the backup"
    hint="You will need this one to restore it."
  />
</FormDialog>
