<!-- @component A key's place in the agent. One that has no other job is offered a place there. -->
<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import type { ItemDetail } from '../lib/feature.ts';
  import { query } from '../lib/query.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import CodeBlock from '../widgets/CodeBlock.svelte';
  import Section from '../widgets/Section.svelte';
  import AddKeyDialog from './AddKeyDialog.svelte';
  import GitDialog from './GitDialog.svelte';
  import { removeKey } from './removing.ts';

  const { item }: { item: ItemDetail } = $props();
  const keys = query(() => api.listSshKeys({}));
  const added = $derived(keys.value?.find(({ id }) => id === item.id));
  const isFree = $derived(
    item.kind === 'key' &&
      !/^x\d+$/.test(item.type) &&
      item.related.every((row) => row.kind === 'document' && /^(ssh|public)-/.test(row.format)),
  );
</script>

{#if added}
  <Section title="SSH" text={added.fingerprint}>
    {#snippet actions()}
      <Button onclick={() => openDialog(GitDialog, { keyId: item.id })}>Set up git…</Button>
      <Button onclick={() => removeKey(item)}>Remove from the agent</Button>
    {/snippet}
    {#if added.problem}<Callout tone="warning">{added.problem}</Callout>{/if}
    <CodeBlock label="SSH public key" text={added.publicKey} />
  </Section>
{:else if keys.value && isFree}
  <Section title="SSH" text="Log in to servers and sign git commits with this key.">
    {#snippet actions()}
      <Button onclick={() => openDialog(AddKeyDialog, { key: item })}>Add to the agent…</Button>
    {/snippet}
  </Section>
{/if}
