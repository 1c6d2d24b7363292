<!-- @component The signatures of a certificate, or of each in a chain, as the ring judges them. -->
<script lang="ts">
  import Trash2 from '@lucide/svelte/icons/trash-2';
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import Facts from '../widgets/Facts.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import SignatureCard from './SignatureCard.svelte';
  import { askToTrust } from './trusting.ts';
  import type { SignatureReport, Source } from './types.ts';

  const { source, onremove }: { source: Source; onremove?(report: SignatureReport): unknown } =
    $props();
  const result = query(() => api.verifyNoiseCertificate({ source }));
  const isFile = $derived('file' in source);
</script>

{#if isFile || result.failure?.code !== 'not-found'}<Outcome of={result} />{/if}
{#if result.value}
  {@const { identities, signatures, trusted } = result.value}
  {#if isFile}
    <Callout tone={trusted ? 'good' : 'warning'}>
      {trusted ? 'Someone' : 'Nobody'} whom you trust vouches for <bdi>{identities[0]?.label}</bdi>.
    </Callout>
  {/if}
  {#each identities as { label, facts }, index (index)}
    {@const reports = signatures.filter(({ certificate }) => certificate === index)}
    {#if index > 0}<h2>Also in the chain: <bdi>{label}</bdi></h2>{/if}
    {#if isFile}<Facts {facts} />{/if}
    <ul class="rows" aria-label="Signatures on {label}">
      {#each reports as report, place (place)}
        {@const { publicKey, name } = report.signer}
        <SignatureCard {report} subject={label}>
          {#snippet actions()}
            {#if report.whyUntrusted}
              <Button onclick={() => reporting(() => askToTrust({ publicKey }, name))}>
                Trust…
              </Button>
            {/if}
            {#if onremove}
              <Button
                look="quiet"
                icon={Trash2}
                label="Remove this signature"
                onclick={() => onremove(report)}
              />
            {/if}
          {/snippet}
        </SignatureCard>
      {:else}
        <li class="soft">Nobody has signed it yet.</li>
      {/each}
    </ul>
  {/each}
{/if}
