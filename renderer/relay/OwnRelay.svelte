<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { provideTask, Task } from '../lib/task.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import CodeBlock from '../widgets/CodeBlock.svelte';
  import NumberField from '../widgets/NumberField.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import Section from '../widgets/Section.svelte';
  import TextField from '../widgets/TextField.svelte';

  const status = query(() => api.relayStatus({}), ['services']);
  const task = provideTask(new Task());
  const form = $state({ host: '127.0.0.1', port: 7464 });
</script>

<Section title="Relay" text="Run one here, for build machines that can reach this computer.">
  {#snippet actions()}
    {#if status.value}
      <Button onclick={() => task.run(() => api.stopOwnRelay({}))}>Stop the relay</Button>
    {:else}
      <Button onclick={() => task.run(() => api.startOwnRelay(form))}>Start the relay</Button>
    {/if}
  {/snippet}
  {#if status.value}
    <CodeBlock label="Relay address" text={status.value.url} />
    {#if status.value.isExposed}
      <Callout tone="warning">
        Anyone who can reach this computer can use this relay, and it has no TLS. For the internet,
        run “countersign relay” on a server.
      </Callout>
    {/if}
  {:else}
    <div class="card columns">
      <TextField
        label="Listen on"
        name="host"
        hint="127.0.0.1 is this computer alone."
        bind:value={form.host}
      />
      <NumberField
        label="Port"
        name="port"
        min={0}
        max={65535}
        hint="0 picks a free one."
        bind:value={form.port}
      />
    </div>
  {/if}
  <Outcome of={task} />
</Section>
