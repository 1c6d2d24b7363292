<script lang="ts">
  import { onDestroy, onMount } from 'svelte';
  import { api, type Output } from '../lib/api.svelte.ts';
  import { Task } from '../lib/task.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import Dialog from '../widgets/Dialog.svelte';
  import Facts from '../widgets/Facts.svelte';
  import Outcome from '../widgets/Outcome.svelte';

  const { isDemo = false }: { isDemo?: boolean } = $props();
  const task = new Task();
  let result = $state.raw<Output<'tryTestSignature'>>();

  const start = () =>
    task.run(async (follower) => (result = await api.tryTestSignature({ keep: isDemo }, follower)));
  onMount(() => void start());
  onDestroy(() => task.cancel());
</script>

<Dialog title="A test release" closeLabel={task.busy ? 'Cancel' : 'Done'}>
  <p>
    A pretend build machine brings a new version of an app, through a relay on this computer. The
    approval opens in a small window of its own, as a real one would, and shows what has changed. {isDemo
      ? 'This key ring is gone when you quit.'
      : 'The test key is deleted afterwards.'}
  </p>
  <Outcome of={task} />
  {#if result}
    <Callout tone="good">
      <strong>Signature verified.</strong> The build machine got all its signatures from one approval,
      and never had the key.
    </Callout>
    <Facts
      facts={[
        { label: 'Release', value: result.title },
        { label: 'Signatures', value: String(result.signatures) },
        { label: 'Signed by', value: result.signer },
        { label: 'Code hash', value: result.fileSha256, style: 'hash' },
      ]}
    />
  {/if}
  {#snippet actions()}
    {#if task.failure}<Button look="primary" onclick={start}>Try again</Button>{/if}
  {/snippet}
</Dialog>
