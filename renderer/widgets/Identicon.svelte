<!-- @component A small picture drawn from a fingerprint. It helps to recognise a key; only the digits prove which it is. -->
<script lang="ts">
  const { hex, size = 36 }: { hex: string; size?: number } = $props();

  const digit = (index: number) => parseInt(hex[index] ?? '0', 16);
  const hue = $derived((parseInt(hex.slice(0, 3), 16) / 4096) * 360);

  /** Five rows of five, mirrored about the middle. */
  const cells = $derived(
    Array.from({ length: 25 }, (_, cell) => ({ x: cell % 5, y: Math.floor(cell / 5) }))
      .map(({ x, y }) => ({ x, y, value: digit(3 + y * 3 + Math.min(x, 4 - x)) }))
      .filter(({ value }) => value >= 7),
  );
</script>

<svg width={size} height={size} viewBox="-1.2 -1.2 7.4 7.4" aria-hidden="true" style:--hue={hue}>
  {#each cells as { x, y, value } (x + 5 * y)}
    <rect
      x={x + 0.06}
      y={y + 0.06}
      width="0.88"
      height="0.88"
      rx="0.26"
      opacity={value >= 10 ? 1 : 0.45}
    />
  {/each}
</svg>

<style>
  svg {
    border-radius: 24%;
    background: light-dark(oklch(94% 0.035 var(--hue)), oklch(31% 0.05 var(--hue)));
    fill: light-dark(oklch(52% 0.14 var(--hue)), oklch(78% 0.12 var(--hue)));
  }
</style>
