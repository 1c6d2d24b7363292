<script lang="ts">
  import { onDestroy, onMount } from 'svelte';
  import { counted } from '../../app/formats/display.ts';
  import { api, type Output } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { Task } from '../lib/task.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import Dialog from '../widgets/Dialog.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import PassphraseDialog from '../widgets/PassphraseDialog.svelte';
  import Warnings from '../widgets/Warnings.svelte';

  const task = new Task();
  let report = $state.raw<Output<'checkRing'>>();

  let recovered = $state(0);

  const check = () => task.run(async (follower) => (report = await api.checkRing({}, follower)));
  onMount(() => void check());
  onDestroy(() => task.cancel());

  async function repair(): Promise<void> {
    await openDialog(PassphraseDialog, {
      title: 'Repair the key ring',
      message:
        'This recovers the keys that can be, and accepts the other records as they now are. Nothing is deleted.',
      verb: 'Repair',
      run: async (ringPassphrase) =>
        (recovered = (await api.mendRing({ ringPassphrase })).recovered.length),
    });
    await check();
  }
</script>

<Dialog title="Check the key ring">
  <Outcome of={task} />
  {#if report}
    {#if recovered > 0}
      <Callout tone="good">
        Recovered {counted(recovered, 'key')}. Check the allowed uses of each under Keys.
      </Callout>
    {/if}
    {#each report.problems as { message, remedy }, index (index)}
      <Callout tone="danger"><strong>{message}</strong> {remedy}</Callout>
    {:else}
      <Callout tone="good">
        All is well with {counted(report.records, 'record')} and {counted(
          report.auditEntries,
          'activity entry',
          'activity entries',
        )}.
      </Callout>
    {/each}
    <Warnings warnings={report.warnings} />
  {/if}
  {#snippet actions()}
    {#if report?.problems.some(({ repairable }) => repairable)}<Button
        look="primary"
        onclick={repair}
      >
        Repair…
      </Button>{/if}
  {/snippet}
</Dialog>
