<script lang="ts">
  import Stamp from '@lucide/svelte/icons/stamp';
  import { countdown, counted } from '../../app/formats/display.ts';
  import type { Prompt } from '../../app/gate/approver.ts';
  import type { Grant } from '../../app/gate/grants.ts';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { features } from '../lib/feature.ts';
  import { now } from '../lib/time.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import { JoinDialog } from '../signing/public.ts';
  import Button from '../widgets/Button.svelte';
  import EmptyState from '../widgets/EmptyState.svelte';
  import Page from '../widgets/Page.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import ApprovalCard from './ApprovalCard.svelte';

  const { prompts, grants }: { prompts: Prompt[]; grants: Grant[] } = $props();
  const waiting = $derived(prompts.filter(({ requester }) => requester.kind !== 'owner'));
  const standing = $derived(grants.filter(({ expiresAt = Infinity }) => expiresAt > now()));

  function boundsOf({ key, remaining, expiresAt }: Grant): string {
    const bounds =
      remaining && expiresAt
        ? `${counted(remaining, 'request')} and ${countdown(expiresAt - now())} left`
        : 'for as long as it runs';
    return `With ${key.label} · ${bounds}`;
  }
</script>

<Page title="Approvals">
  <!-- A card that moves up into another's place is made anew, and so is inert again for a moment. -->
  {#each waiting as prompt, index (`${index} ${prompt.id}`)}
    <div class="card"><ApprovalCard {prompt} level={2} /></div>
  {/each}

  {#each features.flatMap(({ approvals = [] }) => approvals) as Panel (Panel)}<Panel />{/each}

  {#if standing.length > 0}
    <Section
      title="Standing approvals"
      text="These are signed without asking you. Locking the key ring ends them all."
    >
      <div class="rows">
        {#each standing as grant (grant.id)}
          <SettingRow title="{grant.requester}: {grant.title}" text={boundsOf(grant)}>
            <Button onclick={() => reporting(() => api.withdrawGrant({ id: grant.id }))}>
              Withdraw
            </Button>
          </SettingRow>
        {/each}
      </div>
    </Section>
  {/if}
  {#if waiting.length === 0}
    <EmptyState
      icon={Stamp}
      title="No request is waiting"
      text="When something asks for one of your keys, you decide here. A release comes by itself. For plain rcodesign, paste its join string anywhere in this window."
    >
      <Button look="primary" onclick={() => openDialog(JoinDialog, {})}>
        Join a signing session…
      </Button>
    </EmptyState>
  {/if}
</Page>

<style>
  .card {
    padding: 0;
    overflow: clip;
  }
</style>
