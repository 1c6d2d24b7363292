<!-- @component What an authority of the owner's has issued, and the state of its revocation list. -->
<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import type { ItemDetail } from '../lib/feature.ts';
  import { showItem } from '../lib/navigation.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { formatDate, validityOf } from '../lib/time.ts';
  import Badge from '../widgets/Badge.svelte';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import MenuButton from '../widgets/MenuButton.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import CrlDialog from './CrlDialog.svelte';
  import IndexDialog from './IndexDialog.svelte';
  import IssueDialog from './IssueDialog.svelte';
  import IssueOwnDialog from './IssueOwnDialog.svelte';

  const PAGE = 20;

  const { item }: { item: ItemDetail } = $props();
  const ca = $derived(item.id);
  const caKey = $derived(item.related[0]?.id);
  const issued = query(() => api.listX509Issued({ ca }));
  const { certificates, unpublished, nextUpdate } = $derived(
    issued.value ?? { certificates: [], unpublished: 0, nextUpdate: undefined },
  );
  let shown = $state(PAGE);

  const ways = [
    { label: "For someone's request…", run: () => openDialog(IssueDialog, { caKey }) },
    { label: 'For a key of your own…', run: () => openDialog(IssueOwnDialog, { caKey }) },
  ];
</script>

<Section
  title="Issued"
  text={nextUpdate && `The next revocation list is due on ${formatDate(nextUpdate)}.`}
>
  {#snippet actions()}
    <Button onclick={() => openDialog(IndexDialog, { ca })}>Import index…</Button>
    <Button onclick={() => openDialog(CrlDialog, { ca })}>Revocation list…</Button>
    <MenuButton label="Issue" actions={ways} />
  {/snippet}
  <Outcome of={issued} />
  {#if unpublished > 0}<Callout tone="warning">
      No list has {counted(unpublished, 'revocation')} yet, so others cannot know.
    </Callout>{/if}
  <div class="rows">
    {#each certificates.slice(0, shown) as certificate (certificate.id)}
      {@const validity = validityOf(certificate)}
      <SettingRow
        title={certificate.label}
        text={[certificate.caption, !certificate.revocation && validity?.sentence]
          .filter(Boolean)
          .join(' · ')}
      >
        {#if certificate.revocation}<Badge tone="danger">Revoked</Badge>{/if}
        <Button onclick={() => showItem(certificate)}>Show</Button>
      </SettingRow>
    {:else}
      <p class="soft">There are none yet.</p>
    {/each}
    {#if certificates.length > shown}<div>
        <Button onclick={() => (shown += 5 * PAGE)}>Show more</Button>
      </div>{/if}
  </div>
</Section>
