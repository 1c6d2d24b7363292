<script lang="ts">
  import type { Output } from '../lib/api.svelte.ts';
  import Facts from '../widgets/Facts.svelte';

  const { keys }: { keys: Output<'checkNoiseProof'>['keys'] } = $props();
</script>

<Facts
  facts={keys.map(({ algorithm, fingerprint, proven }) => ({
    label: `${algorithm} key`,
    value: fingerprint,
    style: 'code',
    note: proven ? 'proven' : 'not proven',
  }))}
/>
