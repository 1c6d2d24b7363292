<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api, type Follower } from '../lib/api.svelte.ts';
  import { chooseDestination } from '../lib/saving.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';

  const ENCODINGS = [
    { value: 'der', label: 'DER, for a web server' },
    { value: 'pem', label: 'PEM, for OpenSSL' },
  ] as const;

  const { ca }: { ca: string } = $props();
  let until = $state('');
  let encoding = $state<'der' | 'pem'>('der');

  async function publish(follower: Follower): Promise<void> {
    const out = await chooseDestination(encoding === 'der' ? 'revoked.crl' : 'revoked.crl.pem');
    const { file, revokedCount, warnings } = await api.publishX509Crl(
      { ca, until, encoding, out },
      follower,
    );
    toast(`Saved ${file}, which revokes ${counted(revokedCount, 'certificate')}.`);
    for (const warning of warnings) toast(warning, { tone: 'danger' });
  }
</script>

<FormDialog title="Publish a revocation list" submitLabel="Sign and save…" onsubmit={publish}>
  <p>
    Others learn of a revocation only from this list. Put it where they look for it, and sign a new
    one before it is due.
  </p>
  <div class="columns">
    <TextField label="Next one due" name="until" placeholder="90 days" bind:value={until} />
    <SelectField label="Format" name="encoding" options={[...ENCODINGS]} bind:value={encoding} />
  </div>
</FormDialog>
