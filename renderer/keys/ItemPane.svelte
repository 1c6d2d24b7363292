<script lang="ts">
  import Pencil from '@lucide/svelte/icons/pencil';
  import Upload from '@lucide/svelte/icons/upload';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { features } from '../lib/feature.ts';
  import { showItem } from '../lib/navigation.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Badge from '../widgets/Badge.svelte';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import Facts from '../widgets/Facts.svelte';
  import Fingerprint from '../widgets/Fingerprint.svelte';
  import MenuButton from '../widgets/MenuButton.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import RawBytes from '../widgets/RawBytes.svelte';
  import Section from '../widgets/Section.svelte';
  import ValidityBar from '../widgets/ValidityBar.svelte';
  import { actionsFor, deleteForGood, restoreFromBin } from './actions.ts';
  import EditDialog from './EditDialog.svelte';
  import ExportDialog from './ExportDialog.svelte';
  import ItemIcon from './ItemIcon.svelte';
  import ItemLine from './ItemLine.svelte';
  import KeyUses from './KeyUses.svelte';

  const { id }: { id: string } = $props();
  const wanted = $derived(id);
  const detail = query(() => api.describeItem({ item: wanted }));
  const item = $derived(detail.value);
  const sections = $derived(features.flatMap(({ itemSections = [] }) => itemSections));
</script>

<article class="stack" aria-label="Details">
  {#if detail.failure?.code !== 'not-found'}<Outcome of={detail} />{/if}
  {#if item}
    {#key item.id}
      <header class="stack">
        <div class="title row">
          <ItemIcon {item} size={48} />
          <div class="grow">
            <h2 class="few-lines" title={item.label}><bdi>{item.label}</bdi></h2>
            <p class="row wrap soft">
              {[
                item.kind === 'key' ? `${item.typeName} private key` : item.formatName,
                item.caption,
              ]
                .filter(Boolean)
                .join(' · ')}
              {#if item.kind === 'key' && !item.exportable && item.token === undefined}<Badge>
                  Non-exportable
                </Badge>{/if}
              {#each item.tags as tag, index (index)}<Badge tone="accent">#{tag}</Badge>{/each}
            </p>
          </div>
        </div>
        <div class="row wrap">
          {#if item.binnedAt}
            <Button onclick={() => restoreFromBin([item])}>Restore</Button>
            <Button onclick={() => deleteForGood([item])}>Delete for good…</Button>
          {:else}
            <Button icon={Pencil} onclick={() => openDialog(EditDialog, { item })}>Edit…</Button>
            {#if item.exports.length > 0}<Button
                icon={Upload}
                onclick={() => openDialog(ExportDialog, { item })}
              >
                Export…
              </Button>{/if}
            <MenuButton label="Actions" actions={actionsFor(item)} />
          {/if}
        </div>
      </header>

      {#if item.kind === 'key' && item.compromised}<Callout tone="danger">
          This key is marked as compromised. Every use of it is refused.
        </Callout>{/if}
      {#if item.notBefore && item.notAfter}<ValidityBar
          notBefore={item.notBefore}
          notAfter={item.notAfter}
          revoked={item.revoked}
        />{/if}
      {#if item.notes}<p class="notes">{item.notes}</p>{/if}
      <Facts facts={item.facts} />

      {#each item.binnedAt ? [] : sections.filter( ({ fits }) => fits(item) ) as section (section)}<section.component
          {item}
        />{/each}

      {#if item.related.length > 0}
        <Section title={item.kind === 'key' ? 'Certificates' : 'Your private key'}>
          <div class="rows">
            {#each item.related as related (related.id)}
              <button type="button" class="related row" onclick={() => showItem(related)}>
                <ItemLine item={related} />
              </button>
            {/each}
          </div>
        </Section>
      {/if}
      {#if item.kind === 'key'}
        {#if !item.binnedAt}<KeyUses key={item} />{/if}
        <Fingerprint label="SHA-256 fingerprint of the public key" hex={item.spkiSha256} />
      {:else}
        <Fingerprint label="SHA-256 fingerprint" hex={item.sha256} />
        {#if item.bytes}<RawBytes label="Raw bytes" bytes={item.bytes} />{/if}
      {/if}
    {/key}
  {/if}
</article>

<style>
  article {
    gap: var(--space-5);
    max-width: 760px;
    padding: 20px var(--space-5) var(--toast-room);
  }
  .title {
    gap: var(--space-3);
    align-items: flex-start;
  }
  h2 {
    font-size: 18px;
    letter-spacing: -0.01em;
  }
  .notes {
    padding-left: var(--space-3);
    border-left: 3px solid var(--line);
    white-space: pre-wrap;
  }
  .related {
    gap: 10px;
    width: 100%;
    padding: 10px var(--space-3);
    border-width: 1px 0 0;
    background: none;
  }
  .related:first-child {
    border: 0;
  }
</style>
