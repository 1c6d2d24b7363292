<script lang="ts">
  import ChevronRight from '@lucide/svelte/icons/chevron-right';
  import PackageCheck from '@lucide/svelte/icons/package-check';
  import PackageX from '@lucide/svelte/icons/package-x';
  import { counted } from '../../app/formats/display.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { formatTime } from '../lib/time.ts';
  import Badge from '../widgets/Badge.svelte';
  import Line from './Line.svelte';
  import ReleaseDialog from './ReleaseDialog.svelte';
  import { RESULTS } from './states.ts';
  import type { Release } from './types.ts';

  const { release }: { release: Release } = $props();
  const { id, title, pairing, signatures, approvedAt, approvedBy, warnings } = $derived(release);
  const { tone, word } = $derived(RESULTS[release.state]);
</script>

<button type="button" class="row" onclick={() => openDialog(ReleaseDialog, { id, title })}>
  <Line
    icon={release.state === 'failed' ? PackageX : PackageCheck}
    {title}
    text="{pairing} · {counted(signatures, 'signature')} · {approvedBy}"
  >
    {#if warnings.length > 0}<Badge tone="warning">
        {counted(warnings.length, 'warning')}
      </Badge>{/if}
    <Badge {tone}>{word}</Badge>
    <time class="small soft" datetime={approvedAt}>{formatTime(approvedAt)}</time>
    <ChevronRight size={15} color="var(--text-soft)" />
  </Line>
</button>

<style>
  button {
    width: 100%;
    border-width: 1px 0 0;
    background: none;
    outline-offset: -2px;
    text-align: left;
  }
  button:first-child {
    border: 0;
    border-radius: var(--radius-large) var(--radius-large) 0 0;
  }
  button:last-child {
    border-end-start-radius: var(--radius-large);
    border-end-end-radius: var(--radius-large);
  }
  button:hover {
    background: var(--surface-hover);
  }
  time {
    white-space: nowrap;
  }
</style>
