<!-- @component A path of trust as a diagram: the anchor at the top, and each step vouching for the one below it. -->
<script lang="ts" module>
  export interface PathStep {
    title: string;
    detail?: string | undefined;
    /** One or two words beside the title, such as "Trusted" or "Expired". */
    status?: string | undefined;
    tone: 'good' | 'warning' | 'danger' | 'neutral';
    /** The words on the line from the step above, such as "signed". */
    link?: string | undefined;
    /** Makes the step a button. */
    open?: (() => void) | undefined;
  }
</script>

<script lang="ts">
  import CircleCheck from '@lucide/svelte/icons/circle-check';
  import CircleDashed from '@lucide/svelte/icons/circle-dashed';
  import CircleX from '@lucide/svelte/icons/circle-x';
  import TriangleAlert from '@lucide/svelte/icons/triangle-alert';
  import Badge from './Badge.svelte';

  const ICONS = {
    good: CircleCheck,
    warning: TriangleAlert,
    danger: CircleX,
    neutral: CircleDashed,
  };

  const { steps, label }: { steps: PathStep[]; label: string } = $props();
</script>

{#snippet content({ title, detail, status, tone }: PathStep)}
  {@const Icon = ICONS[tone]}
  <Icon size={18} color={tone === 'neutral' ? 'var(--text-soft)' : `var(--${tone})`} />
  <span class="grow">
    <strong><bdi>{title}</bdi></strong>
    {#if detail}<span class="detail small soft">{detail}</span>{/if}
  </span>
  {#if status}<Badge {tone}>{status}</Badge>{/if}
{/snippet}

<ol class="plain-list" aria-label={label}>
  {#each steps as step, index (index)}
    <li>
      {#if index > 0}<p class="link small soft">{step.link}</p>{/if}
      {#if step.open}
        <button type="button" class="card row" onclick={step.open}>{@render content(step)}</button>
      {:else}
        <div class="card row">{@render content(step)}</div>
      {/if}
    </li>
  {/each}
</ol>

<style>
  .card {
    gap: 10px;
    width: 100%;
    padding: var(--space-2) var(--space-3);
    text-align: left;
  }
  button:hover {
    border-color: var(--accent);
  }
  .detail {
    display: block;
  }
  .link {
    position: relative;
    min-height: 24px;
    margin-left: 21px;
    padding: 3px 0 3px 18px;
    border-left: 2px solid var(--line-strong);
  }
  .link::after {
    position: absolute;
    bottom: -6px;
    left: -6px;
    border: 5px solid transparent;
    border-top: 7px solid var(--line-strong);
    content: '';
  }
</style>
