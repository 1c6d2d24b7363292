<script lang="ts">
  import X from '@lucide/svelte/icons/x';
  import { countdown, counted } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { now } from '../lib/time.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Badge from '../widgets/Badge.svelte';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import JoinDialog from './JoinDialog.svelte';
  import RequestDialog from './RequestDialog.svelte';

  const STATES = {
    connecting: { tone: 'neutral', word: 'Connecting' },
    active: { tone: 'accent', word: 'Connected' },
    finished: { tone: 'good', word: 'Finished' },
    failed: { tone: 'danger', word: 'Ended' },
  } as const;

  const sessions = query(() => api.listSessions({}), ['services']);
</script>

<Section title="Signing sessions" text="For plain rcodesign: paste its join string, and decide.">
  {#snippet actions()}
    <Button onclick={() => openDialog(RequestDialog, {})}>Ask for a signature…</Button>
    <Button onclick={() => openDialog(JoinDialog, {})}>Join…</Button>
  {/snippet}
  {#if sessions.value?.length}
    <div class="rows">
      {#each sessions.value as { id, state, requester, identity, signatures, expiresAt, motd, failure } (id)}
        {@const isLive = state === 'connecting' || state === 'active'}
        <div class="stack tight">
          <SettingRow
            title={requester.name}
            text="{identity} · {counted(signatures, 'signature')} · {requester.via}"
          >
            {#if isLive && expiresAt}<span class="soft" role="timer">
                {countdown(expiresAt - now())} left
              </span>{/if}
            <Badge tone={STATES[state].tone}>{STATES[state].word}</Badge>
            {#if isLive}
              <Button onclick={() => reporting(() => api.endSession({ id }))}>End</Button>
            {:else}
              <Button
                look="quiet"
                icon={X}
                label="Remove from the list"
                onclick={() => reporting(() => api.dismissSession({ id }))}
              />
            {/if}
          </SettingRow>
          {#if motd}<Callout>The relay says: {motd}</Callout>{/if}
          {#if failure}<Callout tone="danger">{failure.message}</Callout>{/if}
        </div>
      {/each}
    </div>
  {/if}
</Section>
