<script lang="ts">
  import { formatDate, validityOf } from '../lib/time.ts';

  const {
    notBefore,
    notAfter,
    revoked = false,
  }: { notBefore: string; notAfter: string; revoked?: boolean } = $props();

  const validity = $derived(validityOf({ notBefore, notAfter, revoked }));
  const passed = $derived.by(() => {
    const [start, end] = [Date.parse(notBefore), Date.parse(notAfter)];
    return Math.min(Math.max((Date.now() - start) / Math.max(end - start, 1), 0), 1) * 100;
  });
</script>

<div class="validity" style:--tone="var(--{validity?.tone})">
  <div class="track" aria-hidden="true">
    <div class="left" style:left="{passed}%"></div>
    <div class="today small" style:left="{passed}%">
      <span style:translate="-{passed}%">Today</span>
    </div>
  </div>
  <p class="small">
    <span class="soft">{formatDate(notBefore)}</span>
    <strong>{validity?.sentence}</strong>
    <span class="soft">{formatDate(notAfter)}</span>
  </p>
</div>

<style>
  .validity {
    padding-top: 22px;
  }
  .track {
    position: relative;
    height: 6px;
    border-radius: 3px;
    background: var(--line);
  }
  .left {
    position: absolute;
    inset: 0;
    border-radius: 0 3px 3px 0;
    background: var(--tone);
  }
  .today {
    position: absolute;
    top: -4px;
    width: 2px;
    height: 14px;
    background: var(--text);
  }
  .today span {
    position: absolute;
    bottom: 100%;
    white-space: nowrap;
  }
  p {
    display: flex;
    justify-content: space-between;
    margin-top: var(--space-2);
  }
  strong {
    color: var(--tone);
  }
</style>
