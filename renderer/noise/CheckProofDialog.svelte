<script lang="ts">
  import { onMount } from 'svelte';
  import { api, type FileHandle, type Output } from '../lib/api.svelte.ts';
  import { Task } from '../lib/task.svelte.ts';
  import Callout from '../widgets/Callout.svelte';
  import Dialog from '../widgets/Dialog.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import ProvenKeys from './ProvenKeys.svelte';

  const { file }: { file: FileHandle } = $props();
  const task = new Task();
  let result = $state.raw<Output<'checkNoiseProof'>>();

  async function check(): Promise<void> {
    result = await api.checkNoiseProof({ file: file.handle });
  }

  onMount(() => void task.run(check));
</script>

<Dialog title="Proof of possession" wide>
  <Outcome of={task} />
  {#if result}
    <Callout tone={result.keys.every(({ proven }) => proven) ? 'good' : 'warning'}>
      This answers your challenge to <bdi>{result.label}</bdi>. When you sign their certificate, the
      approval will show these keys as proven.
    </Callout>
    <ProvenKeys keys={result.keys} />
  {/if}
</Dialog>
