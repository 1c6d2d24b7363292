<script lang="ts">
  import FileBadge from '@lucide/svelte/icons/file-badge';
  import FlaskConical from '@lucide/svelte/icons/flask-conical';
  import FolderOpen from '@lucide/svelte/icons/folder-open';
  import KeyRound from '@lucide/svelte/icons/key-round';
  import Trash2 from '@lucide/svelte/icons/trash-2';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { TrialDialog } from '../signing/public.ts';
  import Button from '../widgets/Button.svelte';
  import EmptyState from '../widgets/EmptyState.svelte';
  import GenerateKeyDialog from './GenerateKeyDialog.svelte';
  import { chooseAndOpen } from './opening.ts';

  const { page }: { page: 'keys' | 'certificates' | 'bin' } = $props();

  const STARTS = [
    {
      icon: FolderOpen,
      title: 'Import an identity',
      text: 'A .p12 from Keychain or Windows, PEM files, an SSH key or a Java key store.',
      run: chooseAndOpen,
    },
    {
      icon: KeyRound,
      title: 'Make a new one',
      text: 'Generate a key here, where it can stay, and get a certificate for it.',
      run: () => openDialog(GenerateKeyDialog, {}),
    },
    {
      icon: FlaskConical,
      title: 'Try a test signature',
      text: 'See a release arrive and approve it, with a throwaway key.',
      run: () => openDialog(TrialDialog, {}),
    },
  ];
</script>

{#if page === 'keys'}
  <div class="start stack">
    <div>
      <h2>Your key ring is ready</h2>
      <p class="soft">You can also drop or paste any key file, anywhere in this window.</p>
    </div>
    <div class="columns">
      {#each STARTS as start (start.title)}
        <button type="button" class="card stack tight" onclick={start.run}>
          <start.icon size={22} color="var(--accent)" />
          <strong>{start.title}</strong>
          <span class="soft">{start.text}</span>
        </button>
      {/each}
    </div>
  </div>
{:else if page === 'certificates'}
  <EmptyState
    icon={FileBadge}
    title="No certificates yet"
    text="Drop or paste one anywhere in this window. It finds its key and its chain by itself."
  >
    <Button onclick={chooseAndOpen}>Import a file…</Button>
  </EmptyState>
{:else}
  <EmptyState
    icon={Trash2}
    title="The bin is empty"
    text="What you delete waits here, unusable, until you restore it or delete it for good."
  />
{/if}

<style>
  .start {
    gap: var(--space-5);
    margin: auto 0;
    padding-bottom: var(--space-5);
    text-align: center;
  }
  h2 {
    margin-bottom: var(--space-1);
    font-size: var(--text-title);
  }
  button {
    align-items: flex-start;
    padding: 20px;
    text-align: left;
  }
  button:hover {
    border-color: var(--accent);
  }
</style>
