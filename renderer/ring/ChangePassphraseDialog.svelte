<script lang="ts">
  import { api, type Follower } from '../lib/api.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import NewPassphraseField from '../widgets/NewPassphraseField.svelte';
  import RingPassphraseField from '../widgets/RingPassphraseField.svelte';

  let ringPassphrase = $state('');
  let field: NewPassphraseField;

  async function change(follower: Follower): Promise<void> {
    const { keychainDropped } = await api.changePassphrase(
      { ringPassphrase, passphrase: field.confirmed(), renewKeychain: true },
      follower,
    );
    toast('Changed the passphrase.');
    if (keychainDropped)
      toast('The system keychain could not be updated, so it no longer unlocks the key ring.', {
        tone: 'danger',
      });
  }
</script>

<FormDialog title="Change the passphrase" submitLabel="Change it" onsubmit={change}>
  <p>
    Everything is sealed again under a new key, so an old copy of the file opens nothing that you
    add from now on. Backups that exist keep their passphrases, and new automatic ones take this
    one.
  </p>
  <RingPassphraseField label="Current passphrase" bind:value={ringPassphrase} />
  <NewPassphraseField bind:this={field} label="New passphrase" />
</FormDialog>
