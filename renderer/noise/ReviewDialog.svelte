<script lang="ts">
  import { SvelteSet } from 'svelte/reactivity';
  import { counted } from '../../app/formats/display.ts';
  import { api, type FileHandle } from '../lib/api.svelte.ts';
  import { showItem } from '../lib/navigation.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Callout from '../widgets/Callout.svelte';
  import Checkbox from '../widgets/Checkbox.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import SignatureCard from './SignatureCard.svelte';

  const { file }: { file: FileHandle } = $props();
  const review = query(() => api.reviewNoiseSignatures({ file: file.handle }), []);
  const accepted = new SvelteSet<string>();

  async function merge(): Promise<void> {
    const { added, label, certificateId } = await api.mergeNoiseSignatures({
      file: file.handle,
      accept: [...accepted],
    });
    toast(`Added ${counted(added, 'signature')} to "${label}".`);
    showItem({ kind: 'document', id: certificateId });
  }
</script>

<FormDialog
  title="Review signatures"
  submitLabel="Add to the certificate"
  disabled={accepted.size === 0}
  wide
  onsubmit={merge}
>
  <Outcome of={review} />
  {#if review.value}
    {@const { label, signatures } = review.value}
    <p>
      This file has {counted(signatures.length, 'new signature')} for <bdi>{label}</bdi>.
      {#if signatures.length > 0}Whoever gets your certificate will see all of each one you accept.{/if}
    </p>
    {#each signatures as report (report.id)}
      <ul class="rows">
        <SignatureCard {report} subject={label}>
          {#if report.watermarks.length > 0}
            <Callout tone="warning">
              <strong>Possible watermarks</strong>
              {#each report.watermarks as { message }, index (index)}<p>{message}</p>{/each}
            </Callout>
          {/if}
          <Checkbox
            label="Accept this signature"
            hint={report.valid ? undefined : 'It does not verify.'}
            disabled={!report.valid}
            bind:checked={
              () => accepted.has(report.id),
              (isAccepted) => (isAccepted ? accepted.add(report.id) : accepted.delete(report.id))
            }
          />
        </SignatureCard>
      </ul>
    {/each}
  {/if}
</FormDialog>
