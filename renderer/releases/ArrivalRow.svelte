<script lang="ts">
  import Package from '@lucide/svelte/icons/package';
  import { countdown, counted } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { formatTime, now } from '../lib/time.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Badge from '../widgets/Badge.svelte';
  import Button from '../widgets/Button.svelte';
  import Line from './Line.svelte';
  import { ARRIVALS, isUnderWay } from './states.ts';
  import type { Arrival } from './types.ts';

  const { arrival, onreview }: { arrival: Arrival; onreview(): void } = $props();
  const {
    id,
    title = 'A build',
    pairing,
    signed,
    signatures,
    startedAt,
    reason,
  } = $derived(arrival);
  const { tone, word } = $derived(ARRIVALS[arrival.state]);
  const isSigning = $derived(arrival.state === 'signing');
  const text = $derived([
    pairing,
    signatures > 0 && `${isSigning ? `${signed} of ` : ''}${counted(signatures, 'signature')}`,
    isUnderWay(arrival) ? `for ${countdown(now() - startedAt)}` : formatTime(startedAt),
  ]);
</script>

<div class="stack tight" role="group" aria-label={title}>
  <Line icon={Package} {title} text={text.filter(Boolean).join(' · ')}>
    <span class="row" role="status"><Badge {tone}>{word}</Badge></span>
    {#if isUnderWay(arrival)}
      <Button onclick={() => reporting(() => api.stopRelease({ id }))}>Stop</Button>
    {/if}
    {#if arrival.state === 'waiting'}<Button look="primary" onclick={onreview}>Review</Button>{/if}
  </Line>
  {#if isSigning}<progress aria-label="Signatures made" value={signed} max={signatures}
    ></progress>{/if}
  {#if reason}<p class="reason few-lines" title={reason}>{reason}</p>{/if}
</div>

<style>
  progress {
    width: 100%;
    height: 6px;
    accent-color: var(--accent-fill);
  }
  .reason {
    padding-left: 45px;
  }
</style>
