<script lang="ts">
  import { hexDump } from '../../app/formats/display.ts';
  import CodeBlock from './CodeBlock.svelte';

  const { label, bytes }: { label: string; bytes: Uint8Array } = $props();
  let open = $state(false);
</script>

<details bind:open>
  <summary>{label}</summary>
  {#if open}<CodeBlock {label} text={hexDump(bytes)} />{/if}
</details>
