<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Badge from '../widgets/Badge.svelte';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import AddModuleDialog from './AddModuleDialog.svelte';

  const known = query(() => api.listTokenModules({}));
</script>

<Section title="PKCS#11 modules" text="The drivers through which hardware tokens are reached.">
  {#snippet actions()}<Button onclick={() => openDialog(AddModuleDialog, {})}>
      Add a module…
    </Button>{/snippet}
  {#if known.value?.obstacle}<Callout tone="warning">{known.value.obstacle}</Callout>{/if}
  <div class="rows">
    {#each known.value?.modules ?? [] as { name, path, source } (path)}
      <SettingRow title={name} text={path}>
        {#if source === 'added'}
          <Button onclick={() => reporting(() => api.removeTokenModule({ path }))}>Remove</Button>
        {:else}
          <Badge>Installed</Badge>
        {/if}
      </SettingRow>
    {:else}
      <p class="soft">None was found. OpenSC, YubiKey and SoftHSM show here once installed.</p>
    {/each}
  </div>
</Section>
