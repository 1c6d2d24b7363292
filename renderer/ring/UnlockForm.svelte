<script lang="ts">
  import { api, type Output } from '../lib/api.svelte.ts';
  import { provideTask, Task } from '../lib/task.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import RingPassphraseField from '../widgets/RingPassphraseField.svelte';

  const { status, autofocus = false }: { status: Output<'ringStatus'>; autofocus?: boolean } =
    $props();
  const task = provideTask(new Task());
  let passphrase = $state('');

  async function onsubmit(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    await task.run(() => api.unlockRing({ passphrase }));
    passphrase = '';
  }
</script>

{#if status.problem}
  <Callout tone="danger">{status.problem}</Callout>
{:else}
  <form class="stack" {onsubmit}>
    <RingPassphraseField label="Passphrase" {autofocus} bind:value={passphrase} />
    {#if task.failure?.code === 'unavailable'}
      <Callout tone="warning">{task.failure.message} Your passphrase still unlocks it.</Callout>
    {:else}
      <Outcome of={task} />
    {/if}
    <Button type="submit" look="primary">Unlock</Button>
    {#if status.usesKeychain}
      <Button onclick={() => task.run(() => api.unlockFromKeychain({}))}>
        Use the system keychain
      </Button>
    {/if}
  </form>
{/if}
