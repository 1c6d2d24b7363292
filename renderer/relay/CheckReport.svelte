<!-- @component What "Test this relay" found: the verdict first, then each step. -->
<script lang="ts">
  import Check from '@lucide/svelte/icons/check';
  import X from '@lucide/svelte/icons/x';
  import type { Output } from '../lib/api.svelte.ts';
  import Callout from '../widgets/Callout.svelte';
  import Warnings from '../widgets/Warnings.svelte';

  const { check }: { check: Output<'testRelay'> } = $props();
  const reveal = (element: HTMLElement) => element.scrollIntoView({ block: 'nearest' });
</script>

<div class="stack" {@attach reveal}>
  <Callout tone={check.ok ? 'good' : 'danger'}>
    <p><strong>{check.ok ? 'This relay works.' : check.steps.at(-1)?.detail}</strong></p>
    {#if check.remedy}<p>{check.remedy}</p>{/if}
    {#if check.motd}<p>It says: <bdi>{check.motd}</bdi></p>{/if}
  </Callout>
  <Warnings warnings={check.warnings} />
  <ol class="plain-list small" aria-label="Steps of the test">
    {#each check.steps as { name, title, ok, detail } (name)}
      {@const Icon = ok ? Check : X}
      <li>
        <span
          role="img"
          aria-label={ok ? 'Passed' : 'Failed'}
          style:color="var(--{ok ? 'good' : 'danger'})"
        >
          <Icon size={14} />
        </span>
        <strong>{title}</strong>
        <span class="soft">{ok ? detail : 'Failed.'}</span>
      </li>
    {/each}
  </ol>
</div>

<style>
  ol {
    display: grid;
    grid-template-columns: auto auto minmax(0, 1fr);
    gap: var(--space-1) var(--space-2);
  }

  li {
    display: grid;
    grid-column: 1 / -1;
    grid-template-columns: subgrid;
  }

  [role='img'] {
    padding-top: 2px;
    line-height: 0;
  }
</style>
