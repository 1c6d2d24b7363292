<script lang="ts">
  import { api, type FileHandle, handlesOf } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { provideTask, Task } from '../lib/task.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import CodeBlock from '../widgets/CodeBlock.svelte';
  import FilesField from '../widgets/FilesField.svelte';
  import NumberField from '../widgets/NumberField.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import Section from '../widgets/Section.svelte';
  import TextField from '../widgets/TextField.svelte';
  import Warnings from '../widgets/Warnings.svelte';

  const status = query(() => api.relayStatus({}), ['services']);
  const task = provideTask(new Task());
  const form = $state({ host: '127.0.0.1', port: 7464, motd: '', token: '' });
  let tlsFiles = $state.raw<FileHandle[]>([]);
  let passphrase = $state('');

  async function start(): Promise<void> {
    await api.startOwnRelay({
      ...form,
      tlsFiles: handlesOf(tlsFiles),
      passphrase: passphrase || undefined,
    });
    passphrase = '';
  }
</script>

<Section title="Relay" text="Run one here, for build machines that can reach this computer.">
  {#snippet actions()}
    {#if status.value}
      <Button onclick={() => task.run(() => api.stopOwnRelay({}))}>Stop the relay</Button>
    {:else}
      <Button onclick={() => task.run(start)}>Start the relay</Button>
    {/if}
  {/snippet}
  <Outcome of={task} />
  {#if status.value}
    <CodeBlock label="Relay address" text={status.value.url} />
    <Warnings warnings={status.value.warnings} />
  {:else}
    <div class="card stack tight">
      <div class="columns">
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
      <details>
        <summary>Access token, TLS and message</summary>
        <div class="stack">
          <div class="columns">
            <TextField
              label="Access token"
              name="token"
              hint="16 or more letters and digits."
              code
              bind:value={form.token}
            />
            <TextField
              label="Message"
              name="motd"
              hint="Clients show it when they connect."
              bind:value={form.motd}
            />
          </div>
          <FilesField
            label="TLS certificate and key"
            name="tlsFiles"
            hint="In one file or several, with the certificate's issuers."
            bind:value={tlsFiles}
          />
          {#if tlsFiles.length > 0}
            <TextField
              label="Passphrase of the key"
              name="passphrase"
              type="password"
              hint="If it has one."
              bind:value={passphrase}
            />
          {/if}
        </div>
      </details>
    </div>
  {/if}
</Section>
