<script lang="ts">
  import { api, type Follower } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { showItem } from '../lib/navigation.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import TextField from '../widgets/TextField.svelte';
  import { HolderKeyField, PeriodFields } from '../x509/public.ts';
  import NamecoinValueDialog from './NamecoinValueDialog.svelte';

  const { keyId }: { keyId?: string } = $props();
  const form = $state({ domain: '', from: '', until: '' });
  let holder: HolderKeyField;

  async function create(follower: Follower): Promise<void> {
    const { domain } = await api.checkNamecoinTerms(form);
    const key = await holder.resolve(domain, follower);
    const made = await api.createNamecoinCertificate({ key, ...form }, follower);
    showItem(made);
    void openDialog(NamecoinValueDialog, { id: made.id });
  }
</script>

<FormDialog title="Certificate for a .bit name" submitLabel="Create" onsubmit={create} wide>
  <p class="soft">
    It is small enough to publish in the name's own value, from which clients rebuild it. No
    authority is involved.
  </p>
  <TextField label="Domain" name="domain" placeholder="www.example.bit" bind:value={form.domain} />
  <HolderKeyField bind:this={holder} {keyId} usual="p256" />
  <PeriodFields usual="365 days" bind:from={form.from} bind:until={form.until} />
</FormDialog>
