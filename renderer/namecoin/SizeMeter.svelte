<script lang="ts">
  import { counted } from '../../app/formats/display.ts';

  const { bytes, limit }: { bytes: number; limit: number } = $props();
  const isOver = $derived(bytes > limit);
</script>

<div class="row" style:--tone="var(--{isOver ? 'danger' : 'good'})">
  <div
    class="track grow"
    role="meter"
    aria-label="Size of the value"
    aria-valuemin={0}
    aria-valuemax={limit}
    aria-valuenow={Math.min(bytes, limit)}
  >
    <div style:width="{Math.min(bytes / limit, 1) * 100}%"></div>
  </div>
  <p class="small" role="status">
    {bytes} of {limit} bytes{isOver
      ? `: ${counted(bytes - limit, 'byte')} too long to publish`
      : ''}
  </p>
</div>

<style>
  .track {
    height: 6px;
    overflow: hidden;
    border-radius: 3px;
    background: var(--line);
  }
  .track div {
    height: 100%;
    background: var(--tone);
  }
  p {
    color: var(--tone);
  }
</style>
