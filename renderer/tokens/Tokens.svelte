<script lang="ts">
  import type { Component } from 'svelte';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Badge from '../widgets/Badge.svelte';
  import Button from '../widgets/Button.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import GenerateOnTokenDialog from './GenerateOnTokenDialog.svelte';
  import ImportFromTokenDialog from './ImportFromTokenDialog.svelte';
  import { Search } from './search.svelte.ts';
  import SearchOutcome from './SearchOutcome.svelte';

  const TRIES = { low: 'Few tries left', last: 'Last try', none: 'PIN locked' };

  const search = new Search();
  const logOut = (token: string) =>
    reporting(() => api.logOutOfToken({ token })).then(() => search.run());
  // A dialog may log in, or spend a try, and the list should show it.
  const open = (dialog: Component<{ token: string }>, token: string) =>
    openDialog(dialog, { token }).then(() => search.run());
</script>

<Section title="Hardware tokens" text="Smart cards, YubiKeys and HSMs. Their keys stay on them.">
  {#snippet actions()}<Button onclick={() => search.run()}>Look for tokens</Button>{/snippet}
  {#if search.tokens.length > 0}
    <div class="rows">
      {#each search.tokens as { id, label, model, serial, loggedIn, tries }, index (index)}
        <SettingRow title={label || 'No label'} text="{model} · serial number {serial}">
          {#if tries !== 'full'}
            <Badge tone={tries === 'low' ? 'warning' : 'danger'}>{TRIES[tries]}</Badge>
          {/if}
          {#if loggedIn}<Button onclick={() => logOut(id)}>Log out</Button>{/if}
          <Button onclick={() => open(ImportFromTokenDialog, id)}>Add keys…</Button>
          <Button onclick={() => open(GenerateOnTokenDialog, id)}>Generate…</Button>
        </SettingRow>
      {/each}
    </div>
  {:else if !search.found && !search.task.busy}
    <div class="rows"><p class="soft">Connect one, then look for it.</p></div>
  {/if}
  <SearchOutcome {search} />
</Section>
