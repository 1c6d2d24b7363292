<script lang="ts">
  import type { Output } from '../lib/api.svelte.ts';
  import { formatTime } from '../lib/time.ts';
  import Callout from '../widgets/Callout.svelte';
  import Dialog from '../widgets/Dialog.svelte';
  import Warnings from '../widgets/Warnings.svelte';
  import SendButtons from './SendButtons.svelte';

  const { result }: { result: Output<'signNoiseCertificates'> } = $props();
</script>

<Dialog title={result.signed.length > 0 ? 'Signed' : 'Nothing was signed'}>
  {#each result.signed as { label, validTo, certificateId, text, warnings }, index (index)}
    <div class="card stack tight" role="group" aria-label={label}>
      <h2><bdi>{label}</bdi></h2>
      <p class="soft">
        Your signature {validTo ? `ends ${formatTime(validTo)}` : 'has no end'}.
        {certificateId ? 'It is on the certificate in your key ring.' : 'Send this back to them.'}
      </p>
      <Warnings {warnings} />
      <SendButtons {text} fileName="{label} (signed).cert" raw />
    </div>
  {/each}
  {#each result.refused as { label, reason }, index (index)}
    <Callout tone="warning"><bdi>{label}</bdi> was not signed. {reason}</Callout>
  {/each}
</Dialog>
