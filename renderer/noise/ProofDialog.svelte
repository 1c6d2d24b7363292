<script lang="ts">
  import type { Output } from '../lib/api.svelte.ts';
  import Dialog from '../widgets/Dialog.svelte';
  import ProvenKeys from './ProvenKeys.svelte';
  import SendButtons from './SendButtons.svelte';

  const { proof }: { proof: Output<'proveNoisePossession'> } = $props();
</script>

<Dialog title="Your proof is ready" wide>
  <p>Send it back to whoever sent the challenge. It holds no secret, and they can use it once.</p>
  <ProvenKeys keys={proof.keys} />
  <SendButtons text={proof.text} fileName="Proof from {proof.label}.txt" />
</Dialog>
