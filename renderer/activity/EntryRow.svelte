<script lang="ts">
  import type { Fact } from '../../app/formats/display.ts';
  import type { AuditEntry } from '../../app/gate/audit.ts';
  import { formatTime } from '../lib/time.ts';
  import Badge from '../widgets/Badge.svelte';
  import Facts from '../widgets/Facts.svelte';

  const DECISIONS = {
    allowed: { tone: 'good', word: 'Allowed' },
    denied: { tone: 'danger', word: 'Denied' },
    failed: { tone: 'warning', word: 'Failed' },
    done: { tone: 'neutral', word: 'Done' },
  } as const;

  const { entry }: { entry: AuditEntry } = $props();
  let open = $state(false);

  const facts = $derived(
    [
      {
        label: 'Asked by',
        value: entry.requester?.name,
        note: entry.requester?.via && `via ${entry.requester.via}`,
      },
      { label: 'Key', value: entry.key?.label },
      { label: 'Decided by', value: entry.decidedBy },
      { label: 'Reason', value: entry.reason },
      ...(entry.facts ?? []),
      { label: 'Signed bytes', value: entry.messageSha256, style: 'hash' },
      {
        label: 'Entry',
        value: String(entry.sequence),
        note: entry.restored ? 'restored from a backup' : undefined,
      },
    ].filter((fact): fact is Fact => fact.value !== undefined),
  );
</script>

<details bind:open>
  <summary class="row">
    <span class="decision row">
      <Badge tone={DECISIONS[entry.decision].tone}>{DECISIONS[entry.decision].word}</Badge>
    </span>
    <span class="grow">
      <span class="what clipped">{entry.summary}</span>
      <span class="clipped small">
        {[entry.requester?.name, entry.key?.label, entry.reason].filter(Boolean).join(' · ')}
      </span>
    </span>
    <time class="small" datetime={entry.time}>{formatTime(entry.time)}</time>
  </summary>
  {#if open}<div class="facts"><Facts {facts} /></div>{/if}
</details>

<style>
  summary {
    width: auto;
    padding: 0;
  }
  .decision {
    width: 72px;
  }
  .clipped {
    display: block;
  }
  .what {
    color: var(--text);
    font-weight: 500;
  }
  time {
    white-space: nowrap;
  }
  .facts {
    padding: var(--space-3) 0 var(--space-1) 80px;
  }
</style>
