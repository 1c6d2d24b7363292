<!-- @component Looks after the passphrase of a private key file that stays outside the ring. -->
<script lang="ts">
  import { api, failureOf, type FileHandle, type Follower, invalid } from '../lib/api.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import ProtectionFields from './ProtectionFields.svelte';

  const { file }: { file: FileHandle } = $props();
  let wish = $state<keyof typeof WISHES>('change');
  let typed = $state('');
  let protection = $state<ProtectionFields>();
  const current = $derived({ file: file.handle, passphrase: typed || undefined });

  const WISHES = {
    change: { label: 'Change it', verb: 'Change the passphrase', run: change },
    remember: { label: 'Keep it in the system keychain', verb: 'Keep it', run: remember },
    forget: { label: 'Take it out of the system keychain', verb: 'Forget it', run: forget },
  };

  async function change(follower: Follower): Promise<string> {
    if (!protection) return '';
    const { passphrase: newPassphrase, ...settings } = protection.chosen();
    await api.changeNoisePassphrase({ ...current, newPassphrase, ...settings }, follower);
    return `Changed the passphrase of ${file.name}.`;
  }

  async function remember(follower: Follower): Promise<string> {
    const { remembered } = await api.rememberNoisePassphrase(current, follower);
    return remembered ? 'The keychain has its passphrase.' : 'It has no passphrase to keep.';
  }

  async function forget(): Promise<string> {
    const { forgotten } = await api.forgetNoisePassphrase({ file: file.handle });
    return forgotten ? 'The keychain has forgotten it.' : 'The keychain did not have it.';
  }

  async function submit(follower: Follower): Promise<void> {
    try {
      toast(await WISHES[wish].run(follower));
    } catch (error) {
      // The field named "passphrase" is the new one.
      const { code, message } = failureOf(error);
      throw code === 'wrong-passphrase' || code === 'passphrase-needed'
        ? invalid(message, 'current')
        : error;
    }
  }
</script>

<FormDialog title="Passphrase of {file.name}" submitLabel={WISHES[wish].verb} onsubmit={submit}>
  <SelectField
    label="What to do with it"
    name="wish"
    options={Object.entries(WISHES).map(([value, { label }]) => ({ value, label }))}
    bind:value={wish}
  />
  {#if wish !== 'forget'}
    <TextField label="Its passphrase now" name="current" type="password" bind:value={typed} />
  {/if}
  {#if wish === 'change'}<ProtectionFields bind:this={protection} />{/if}
</FormDialog>
