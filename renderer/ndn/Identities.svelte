<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { validityOf } from '../lib/time.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Badge from '../widgets/Badge.svelte';
  import Button from '../widgets/Button.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import CodeDialog from './CodeDialog.svelte';
  import RenewDialog from './RenewDialog.svelte';
  import RequestDialog from './RequestDialog.svelte';
  import { chancesLeft } from './requests.ts';

  const requests = query(() => api.listNdnRequests({}), ['services']);
  const identities = query(() => api.listNdnIdentities({}));
  const obtained = $derived((identities.value ?? []).filter(({ ca }) => ca));
</script>

<Section title="Your NDN names" text="Certificates that you have asked a CA for.">
  {#snippet actions()}<Button onclick={() => openDialog(RequestDialog, {})}>
      Request a certificate…
    </Button>{/snippet}
  <div class="rows">
    {#each requests.value ?? [] as awaited (awaited.id)}
      <SettingRow title={awaited.name} text="Asked of {awaited.ca} · {chancesLeft(awaited)}">
        <Button onclick={() => reporting(() => api.abandonNdnRequest({ id: awaited.id }))}>
          Abandon
        </Button>
        <Button look="primary" onclick={() => openDialog(CodeDialog, { awaited })}>
          Enter the {awaited.email ? 'code' : 'PIN'}…
        </Button>
      </SettingRow>
    {/each}
    {#each obtained as { id, name, issuer, isDue, ...dates } (id)}
      {@const validity = validityOf(dates)}
      <SettingRow title={name} text="From {issuer}">
        {#if validity}<Badge tone={isDue ? validity.tone : 'good'}>{validity.sentence}</Badge>{/if}
        <Button onclick={() => openDialog(RenewDialog, { certificate: id, name })}>Renew</Button>
      </SettingRow>
    {/each}
    {#if obtained.length === 0 && !requests.value?.length}<p class="soft">
        There are none yet.
      </p>{/if}
  </div>
</Section>
