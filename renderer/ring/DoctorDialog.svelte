<script lang="ts">
  import { onMount } from 'svelte';
  import { counted } from '../../app/formats/display.ts';
  import { api, type Output } from '../lib/api.svelte.ts';
  import { Task } from '../lib/task.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import Dialog from '../widgets/Dialog.svelte';
  import Outcome from '../widgets/Outcome.svelte';

  const task = new Task();
  let report = $state.raw<Output<'checkRing'>>();

  const check = (repair: boolean) =>
    task.run(async (follower) => (report = await api.checkRing({ repair }, follower)));
  onMount(() => void check(false));
</script>

<Dialog title="Check the key ring">
  <Outcome of={task} />
  {#if report}
    {#if report.recovered.length > 0}
      <Callout tone="good">
        Recovered {counted(report.recovered.length, 'key')}. Check the allowed uses of each under
        Keys.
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
  {/if}
  {#snippet actions()}
    {#if report?.problems.some(({ repairable }) => repairable)}<Button
        look="primary"
        onclick={() => check(true)}
      >
        Repair
      </Button>{/if}
  {/snippet}
</Dialog>
