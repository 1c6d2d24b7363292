<!-- @component How a draft would have decided recent requests. -->
<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import type { Output } from '../lib/api.svelte.ts';
  import { formatTime } from '../lib/time.ts';
  import Badge from '../widgets/Badge.svelte';
  import { OUTCOMES } from './forms.ts';

  const { replay }: { replay: NonNullable<Output<'previewPolicyRule'>['replay']> } = $props();
  const { requests, totals, changed, changes } = $derived(replay);
  const summary = $derived(
    `Of the last ${counted(requests, 'request')}, it would have changed ${changed || 'none'}`,
  );
</script>

{#if requests === 0}
  <p class="soft">There are no past requests to try it on.</p>
{:else if changed === 0}
  <p class="soft">{summary}.</p>
{:else}
  <details>
    <summary>
      {summary}. With it: {totals.allow} allowed, {totals.ask} asked about, {totals.deny} denied
    </summary>
    <ul class="plain-list stack tight" aria-label="Requests that it would have changed">
      {#each changes as { entry, time, summary, requester, was, becomes } (entry)}
        <li class="row small">
          <span class="grow">{summary}, for <bdi>{requester}</bdi> · {formatTime(time)}</span>
          <Badge>{OUTCOMES[was].word}</Badge> becomes
          <Badge tone={OUTCOMES[becomes].tone}>{OUTCOMES[becomes].word}</Badge>
        </li>
      {/each}
    </ul>
  </details>
{/if}
