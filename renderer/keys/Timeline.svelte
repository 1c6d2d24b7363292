<!-- @component A bar for the time that each document has left, over the coming year. -->
<script lang="ts">
  import type { ExpiryRow } from '../../app/features/keys/expiry.ts';
  import { formatDate, validityOf } from '../lib/time.ts';

  const YEAR_MS = 365 * 86_400_000;
  const MARKS = ['Today', '3 months', '6 months', '9 months'];
  const TONES = {
    expired: 'danger',
    expiring: 'warning',
    later: 'good',
    replaced: 'text-soft',
    revoked: 'text-soft',
  };

  const { rows, onopen }: { rows: ExpiryRow[]; onopen(row: ExpiryRow): void } = $props();

  const share = ({ notAfter }: ExpiryRow) =>
    Math.min(Math.max((Date.parse(notAfter) - Date.now()) / YEAR_MS, 0), 1);

  function words({ state, notAfter }: ExpiryRow): string | undefined {
    if (state === 'replaced') return 'Replaced';
    return state === 'revoked' ? 'Revoked' : validityOf({ notAfter })?.sentence;
  }
</script>

<div>
  <div class="line small soft" aria-hidden="true">
    <span></span>
    <span class="marks">
      {#each MARKS as mark (mark)}<span>{mark}</span>{/each}
    </span>
  </div>
  <ol class="plain-list" aria-label="Timeline">
    {#each rows as row (row.id)}
      <li style:--tone="var(--{TONES[row.state]})">
        <button type="button" class="line" onclick={() => onopen(row)}>
          <span class="name">
            <strong class="clipped"><bdi>{row.label}</bdi></strong>
            <span class="small soft">{row.formatName} · {formatDate(row.notAfter)}</span>
          </span>
          <span class="lane">
            <span class="bar" style:width="{share(row) * 100}%"></span>
            <span class="words small">{words(row)}</span>
          </span>
        </button>
      </li>
    {/each}
  </ol>
</div>

<style>
  .line {
    display: grid;
    grid-template-columns: minmax(0, 2fr) minmax(0, 3fr);
    gap: var(--space-3);
    width: 100%;
    padding: 0 var(--space-2);
  }
  button {
    border: 0;
    border-top: 1px solid var(--line);
    background: none;
    text-align: start;
    outline-offset: -2px;
  }
  button:hover {
    background: var(--surface-sunken);
  }
  .name,
  .lane {
    display: grid;
    align-content: center;
    padding-block: var(--space-2);
  }
  .marks,
  .lane {
    background: linear-gradient(to right, var(--line) 1px, transparent 1px) 0 0 / 25% 100%;
  }
  .marks {
    display: grid;
    grid-template-columns: repeat(4, 1fr);
  }
  .marks span,
  .words {
    padding-left: var(--space-2);
  }
  .bar {
    min-width: 3px;
    height: 8px;
    margin-block: 6px var(--space-1);
    border-radius: 0 4px 4px 0;
    background: var(--tone);
  }
  .words {
    color: var(--tone);
  }
</style>
