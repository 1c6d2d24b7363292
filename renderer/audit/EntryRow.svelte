<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { formatTime } from '../lib/time.ts';
  import { EntryActions } from '../policy/public.ts';
  import Badge from '../widgets/Badge.svelte';
  import Button from '../widgets/Button.svelte';
  import Disclosure from '../widgets/Disclosure.svelte';
  import Facts from '../widgets/Facts.svelte';
  import { DECISIONS } from './decisions.ts';
  import type { Row } from './feed.svelte.ts';
  import Parts from './Parts.svelte';

  interface Props extends Row {
    open?: boolean;
    onsession(id: string): void;
  }

  let { entry, facts, open = false, onsession }: Props = $props();
  const isRelease = $derived(entry.action === 'release' && !entry.partOf && Boolean(entry.key));
  const signatures = $derived(
    isRelease && entry.decision === 'allowed'
      ? Number(facts.findLast(({ label }) => label === 'Signatures')?.value ?? 0)
      : 0,
  );
  const caption = $derived([
    entry.requester?.name,
    signatures > 0 && counted(signatures, 'signature'),
    entry.key?.label,
    entry.reason,
  ]);
</script>

<details bind:open>
  <summary class="row">
    <span class="decision row">
      <Badge tone={DECISIONS[entry.decision].tone}>{DECISIONS[entry.decision].word}</Badge>
    </span>
    <span class="grow">
      <span class="what clipped">{entry.summary}</span>
      <span class="clipped small">
        {caption.filter(Boolean).join(' · ')}
      </span>
    </span>
    <time class="small" datetime={entry.time}>{formatTime(entry.time)}</time>
  </summary>
  {#if open}
    {@const { session } = entry}
    <div class="facts stack tight">
      <Facts {facts} />
      {#if signatures > 0}<Parts sequence={entry.sequence} action="sign" />{/if}
      {#if isRelease}
        <Disclosure label="What the policy was asked">
          <Parts sequence={entry.sequence} action="plan" />
        </Disclosure>
      {/if}
      <div class="actions row wrap">
        {#if session && !isRelease}<Button onclick={() => onsession(session)}>
            Show the whole session
          </Button>{/if}
        <EntryActions {entry} />
      </div>
    </div>
  {/if}
</details>

<style>
  /* Rows below the fold are laid out only when they are scrolled to. */
  details {
    content-visibility: auto;
    contain-intrinsic-block-size: auto 38px;
  }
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
  .actions:not(:has(:global(button))) {
    display: none;
  }
</style>
