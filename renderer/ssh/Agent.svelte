<script lang="ts">
  import { countdown, counted } from '../../app/formats/display.ts';
  import { api, type Output } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { now } from '../lib/time.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Badge from '../widgets/Badge.svelte';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import AddKeyDialog from './AddKeyDialog.svelte';
  import GitDialog from './GitDialog.svelte';
  import { removeKey } from './removing.ts';
  import SshDialog from './SshDialog.svelte';

  const agent = query(() => api.sshAgentStatus({}), ['records', 'services']);
  const added = query(() => api.listSshKeys({}));
  const keys = $derived(added.value ?? []);
  const status = $derived(agent.value);
  const pause = $derived((status?.pausedUntil ?? 0) - now());

  const turn = (on: boolean) => reporting(() => api.switchSshAgent({ on }));

  function lineFor({ typeName, fingerprint, certificates }: Output<'listSshKeys'>[number]): string {
    const more = certificates.length > 0 ? [counted(certificates.length, 'certificate')] : [];
    return [typeName, fingerprint, ...more].join(' · ');
  }
</script>

<Section
  title="SSH agent"
  text={status?.unavailable ?? 'Log in to servers and sign git commits with the keys that you add.'}
>
  {#snippet actions()}
    {#if status && !status.unavailable}
      <Button onclick={() => openDialog(AddKeyDialog, {})}>Add a key…</Button>
    {/if}
  {/snippet}
  {#if status && keys.length > 0}
    {#if status.problem}
      <Callout tone="danger">
        {status.problem}
        {#snippet actions()}<Button onclick={() => turn(true)}>Try again</Button>{/snippet}
      </Callout>
    {/if}
    {#if pause > 0}
      <Callout tone="warning">
        A program keeps asking. For {countdown(pause)}, such requests are refused without asking
        you.
        {#snippet actions()}
          <Button onclick={() => reporting(() => api.resumeSshQuestions({}))}>Ask me again</Button>
        {/snippet}
      </Callout>
    {/if}
    <div class="rows">
      {#if !status.unavailable}
        <SettingRow title="The agent" text="It asks you to unlock when it needs a key.">
          {#if status.isRunning}<Badge tone="good">Listening</Badge>{:else}<Badge>Off</Badge>{/if}
          <Button onclick={() => openDialog(SshDialog, {})}>Set up ssh…</Button>
          <Button onclick={() => openDialog(GitDialog, {})}>Set up git…</Button>
          <Button onclick={() => turn(!status.isOn)}>Turn {status.isOn ? 'off' : 'on'}</Button>
        </SettingRow>
      {/if}
      {#each keys as key (key.id)}
        <SettingRow title={key.label} text={key.problem ?? lineFor(key)}>
          {#if key.problem}<Badge tone="warning">Not offered</Badge>{/if}
          <Button onclick={() => removeKey(key)}>Remove</Button>
        </SettingRow>
      {/each}
    </div>
  {/if}
</Section>
