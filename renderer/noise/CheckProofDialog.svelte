<script lang="ts">
  import { api, type FileHandle } from '../lib/api.svelte.ts';
  import { latest } from '../lib/latest.svelte.ts';
  import Callout from '../widgets/Callout.svelte';
  import Dialog from '../widgets/Dialog.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import ProvenKeys from './ProvenKeys.svelte';

  const { file }: { file: FileHandle } = $props();
  const check = latest(() => () => api.checkNoiseProof({ file: file.handle }));
  const result = $derived(check.value);
</script>

<Dialog title="Proof of possession" wide>
  <Outcome of={check.task} />
  {#if result}
    <Callout tone={result.keys.every(({ proven }) => proven) ? 'good' : 'warning'}>
      This answers your challenge to <bdi>{result.label}</bdi>. When you sign their certificate, the
      approval will show these keys as proven.
    </Callout>
    <ProvenKeys keys={result.keys} />
  {/if}
</Dialog>
