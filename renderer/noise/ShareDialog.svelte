<script lang="ts">
  import { SvelteSet } from 'svelte/reactivity';
  import { counted } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { chooseDestination, clipboardDestination } from '../lib/saving.ts';
  import { Task } from '../lib/task.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Checkbox from '../widgets/Checkbox.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import type { Source } from './types.ts';

  const { source }: { source: Source } = $props();
  const task = new Task();
  const found = query(() => api.verifyNoiseCertificate({ source }), []);
  const signatures = $derived(
    (found.value?.signatures ?? []).filter(({ certificate }) => certificate === 0),
  );
  const dropped = new SvelteSet<string>();
  let chain = $state(false);

  async function write(out: string, armour: boolean): Promise<string> {
    const keep = signatures.map(({ id }) => id).filter((id) => !dropped.has(id));
    const result = await api.shareNoiseCertificate({ source, keep, chain, out, armour });
    return `${counted(result.certificates.length, 'certificate')}, with ${counted(result.signatures, 'signature')}`;
  }

  async function save(): Promise<void> {
    const name = `${found.value?.identities[0]?.label}.${chain ? 'chain' : 'cert'}`;
    toast(`Saved ${await write(await chooseDestination(name), false)}.`);
  }

  async function copy(): Promise<void> {
    toast(`Copied ${await write(await clipboardDestination(), true)}.`);
  }
</script>

<FormDialog title="Share a copy" submitLabel="Save…" disabled={!found.value} onsubmit={save} {task}>
  <Outcome of={found} />
  {#if signatures.length > 0}
    <p>Leave out the signers whom the other side need not know about. The rest stay valid.</p>
    <fieldset class="card stack tight" aria-label="Signatures to keep">
      {#each signatures as { id, signer, stateName }, index (index)}
        <Checkbox
          label={signer.claimed ? `${signer.name} (claimed)` : signer.name}
          hint="{stateName} · {signer.fingerprint}"
          bind:checked={
            () => !dropped.has(id), (isKept) => (isKept ? dropped.delete(id) : dropped.add(id))
          }
        />
      {/each}
    </fieldset>
    <Checkbox
      label="Make a chain"
      hint="Adds the certificates of these signers, and of theirs, as far as you have them."
      bind:checked={chain}
    />
  {:else}
    <p>This certificate has no signatures yet. Send it to someone who can vouch for it.</p>
  {/if}
  {#snippet otherActions()}
    <Button disabled={!found.value} onclick={() => task.run(copy)}>Copy</Button>
  {/snippet}
</FormDialog>
