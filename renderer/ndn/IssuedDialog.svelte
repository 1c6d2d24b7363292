<script lang="ts">
  import { counted, grouped } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { formatDate } from '../lib/time.ts';
  import Badge from '../widgets/Badge.svelte';
  import Button from '../widgets/Button.svelte';
  import Dialog from '../widgets/Dialog.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import TextField from '../widgets/TextField.svelte';
  import RevokeDialog from './RevokeDialog.svelte';

  const MOST_SHOWN = 100;

  const { ca }: { ca: string } = $props();
  const issued = query(() => api.listNdnIssued({ ca }));
  let wanted = $state('');
  const found = $derived(
    (issued.value ?? []).filter(({ identity }) => identity.includes(wanted.trim())),
  );
</script>

<Dialog title="Issued by {ca}" wide>
  <TextField label="Find a name" name="wanted" bind:value={wanted} />
  <div class="rows">
    {#each found.slice(0, MOST_SHOWN) as { identity, sha256, challenge, notAfter, revokedAt } (sha256)}
      <SettingRow
        title={identity}
        text="{grouped(sha256.slice(0, 16))} · by {challenge === 'pin'
          ? 'PIN'
          : challenge} · until {formatDate(notAfter)}"
      >
        {#if revokedAt}
          <Badge tone="danger">Revoked</Badge>
        {:else}
          <Button onclick={() => openDialog(RevokeDialog, { identity, sha256 })}>Revoke…</Button>
        {/if}
      </SettingRow>
    {:else}
      <p class="soft">There are none.</p>
    {/each}
  </div>
  {#if found.length > MOST_SHOWN}
    <p class="soft">These are the newest of {counted(found.length, 'certificate')}.</p>
  {/if}
</Dialog>
