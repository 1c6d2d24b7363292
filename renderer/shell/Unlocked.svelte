<script lang="ts">
  import { onMount } from 'svelte';
  import type { MenuCommand } from '../../main/contract.ts';
  import ApprovalsPage from '../approvals/ApprovalsPage.svelte';
  import OwnerApproval from '../approvals/OwnerApproval.svelte';
  import ActivityPage from '../audit/ActivityPage.svelte';
  import '../features.ts';
  import GenerateKeyDialog from '../keys/GenerateKeyDialog.svelte';
  import ItemsPage from '../keys/ItemsPage.svelte';
  import { api, listen } from '../lib/api.svelte.ts';
  import { openDialog, openDialogs } from '../lib/dialogs.svelte.ts';
  import { features } from '../lib/feature.ts';
  import { goTo, type Page, place } from '../lib/navigation.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import PolicyPage from '../policy/PolicyPage.svelte';
  import ReleasesPage from '../releases/ReleasesPage.svelte';
  import About from '../ring/About.svelte';
  import BackupDialog from '../ring/BackupDialog.svelte';
  import JoinDialog from '../signing/JoinDialog.svelte';
  import TrialDialog from '../signing/TrialDialog.svelte';
  import PageColumn from '../widgets/Page.svelte';
  import Sidebar from './Sidebar.svelte';

  const { isDemo }: { isDemo: boolean } = $props();
  const approvals = query(() => api.listApprovals({}), ['approvals']);
  const prompts = $derived(approvals.value?.prompts ?? []);

  function obey(command: MenuCommand): void {
    if (openDialogs().length > 0) return;
    if (command.startsWith('show-')) goTo(command.slice('show-'.length) as Page);
    if (command === 'new-key') void openDialog(GenerateKeyDialog, {});
    if (command === 'join') void openDialog(JoinDialog, {});
    if (command === 'back-up') void openDialog(BackupDialog, {});
  }

  $effect(() => listen((event) => event.type === 'command' && obey(event.command)));
  onMount(() => void (isDemo && openDialog(TrialDialog, { isDemo })));
</script>

<div class="frame">
  <Sidebar waiting={prompts.length} />
  <main>
    <div>
      {#each isDemo ? [] : features.flatMap(({ reminders = [] }) => reminders) as Reminder (Reminder)}<Reminder
        />{/each}
    </div>
    {#if place.page === 'approvals'}
      <ApprovalsPage {prompts} grants={approvals.value?.grants ?? []} />
    {:else if place.page === 'releases'}
      <ReleasesPage />
    {:else if place.page === 'policy'}
      <PolicyPage />
    {:else if place.page === 'activity'}
      <ActivityPage />
    {:else if place.page === 'services' || place.page === 'settings'}
      {@const page = place.page}
      {#key page}<PageColumn title={page === 'services' ? 'Services' : 'Settings'}>
          {#each features.flatMap((feature) => feature[page] ?? []) as Panel (Panel)}<Panel
            />{/each}
          {#if page === 'settings'}<About />{/if}
        </PageColumn>{/key}
    {:else}
      {#key place.page}<ItemsPage page={place.page} />{/key}
    {/if}
  </main>
</div>
<OwnerApproval {prompts} />

<style>
  .frame {
    display: grid;
    grid-template-columns: auto minmax(0, 1fr);
    height: 100vh;
  }
  main {
    display: flex;
    flex-direction: column;
    min-height: 0;
  }
</style>
