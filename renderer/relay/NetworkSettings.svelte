<script lang="ts">
  import { grouped } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { formatDate } from '../lib/time.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import AuthorityDialog from './AuthorityDialog.svelte';
  import ProxyDialog from './ProxyDialog.svelte';
  import TestRelayDialog from './TestRelayDialog.svelte';

  const settings = query(() => api.networkSettings({}));
</script>

<Section title="Network" text="How this computer reaches relays from a company network.">
  {#snippet actions()}
    <Button onclick={() => openDialog(TestRelayDialog, {})}>Test a relay…</Button>
  {/snippet}
  {#if settings.value}
    {@const { proxy, authorities } = settings.value}
    <div class="rows">
      <SettingRow title="Proxy" text={proxy.summary}>
        <Button onclick={() => openDialog(ProxyDialog, { current: proxy })}>Change…</Button>
      </SettingRow>
      <SettingRow
        title="Certificate authorities"
        text="Trusted for relays and proxies, as well as the public ones."
      >
        <Button onclick={() => openDialog(AuthorityDialog, {})}>Add…</Button>
      </SettingRow>
      {#each authorities as { sha256, label, notAfter } (sha256)}
        <SettingRow
          title={label}
          text="Valid until {formatDate(notAfter)} · SHA-256 {grouped(sha256.slice(0, 24))}…"
        >
          <Button onclick={() => reporting(() => api.removeRelayAuthority({ authority: sha256 }))}>
            Remove
          </Button>
        </SettingRow>
      {/each}
    </div>
  {/if}
  <Outcome of={settings} />
</Section>
