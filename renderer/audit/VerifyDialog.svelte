<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api, type FileHandle, handlesOf } from '../lib/api.svelte.ts';
  import { latest } from '../lib/latest.svelte.ts';
  import { formatTime } from '../lib/time.ts';
  import Callout from '../widgets/Callout.svelte';
  import Dialog from '../widgets/Dialog.svelte';
  import FilesField from '../widgets/FilesField.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import Problems from './Problems.svelte';

  let { files = [] }: { files?: FileHandle[] } = $props();

  const check = latest(() => {
    const checkpoints = handlesOf(files);
    return (follower) => api.verifyAudit({ checkpoints }, follower);
  });
</script>

<Dialog title="Verify the log" closeLabel={check.task.busy ? 'Cancel' : 'Done'}>
  <Outcome of={check.task} />
  {#if check.value?.intact}
    <Callout tone="good">
      <strong>The log is intact: {counted(check.value.entries, 'entry', 'entries')}.</strong>
      <p>None was edited, removed, reordered or cut off.</p>
      {#each check.value.checkpoints as { time, entries }, index (index)}
        <p>
          It holds the {counted(entries, 'entry', 'entries')} of the checkpoint of {formatTime(
            time,
          )}.
        </p>
      {/each}
    </Callout>
  {:else if check.value}
    <Problems heading="The log fails verification." problems={check.value.problems} />
    <p class="soft">
      Unless you can account for this, keep a copy of the key ring file, and find out who can write
      to it.
    </p>
  {/if}
  <FilesField
    label="Checkpoints"
    name="checkpoints"
    hint="Only a checkpoint can show that the whole key ring was not put back to an older copy."
    pasteable
    bind:value={files}
  />
</Dialog>
