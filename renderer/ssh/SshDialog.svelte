<!-- @component How to have ssh use the agent, and a server accept a key that has just been added. -->
<script lang="ts">
  import { api, type Output } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Callout from '../widgets/Callout.svelte';
  import CodeBlock from '../widgets/CodeBlock.svelte';
  import Dialog from '../widgets/Dialog.svelte';
  import Warnings from '../widgets/Warnings.svelte';

  const { added }: { added?: Output<'addSshKey'> } = $props();
  const status = query(() => api.sshAgentStatus({}), ['services']);
  const obstacle = $derived(
    status.value?.isOn === false
      ? 'The agent is off. Turn it on under Services.'
      : (status.value?.unavailable ?? status.value?.problem),
  );
</script>

<Dialog title="Use the agent with ssh" wide>
  {#if obstacle}<Callout tone="warning">{obstacle}</Callout>{/if}
  {#if added}
    <Warnings warnings={added.warnings} />
    <p>Give this to your forge, or add it to <code>~/.ssh/authorized_keys</code> on a server:</p>
    <CodeBlock label="Public key" text={added.publicKey} />
  {/if}
  {#if status.value && !status.value.unavailable}
    <p>Add this to <code>~/.ssh/config</code> on this computer:</p>
    <CodeBlock label="Settings for ssh" text={status.value.sshConfig} />
    <p>For programs that do not read that file, add this to your shell's profile:</p>
    <CodeBlock label="Line for the shell" text={status.value.shell} />
  {/if}
</Dialog>
