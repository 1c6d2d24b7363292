<script lang="ts">
  import { formatDate } from '../lib/time.ts';
  import Badge from '../widgets/Badge.svelte';
  import Button from '../widgets/Button.svelte';
  import MenuButton from '../widgets/MenuButton.svelte';
  import { acceptCredential, credentialActions, isAccepted, withdrawal } from './actions.ts';
  import type { Credential } from './forms.ts';
  import PolicyRow from './PolicyRow.svelte';

  const STANDINGS = {
    accepted: { word: 'Accepted', tone: 'good' },
    'not-accepted': { word: 'Not accepted', tone: 'neutral' },
    withdrawn: { word: 'Withdrawn', tone: 'neutral' },
    binned: { word: 'In the bin', tone: 'neutral' },
    weak: { word: 'Weak hash', tone: 'warning' },
    damaged: { word: 'Damaged', tone: 'danger' },
  } as const;

  const { credential, hasMenu = true }: { credential: Credential; hasMenu?: boolean } = $props();
  const { label, issuer, notAfter, standing, sentence, warnings } = $derived(credential);
  const until = $derived(notAfter ? `, until ${formatDate(notAfter)}` : '');
</script>

<PolicyRow title={label} text="Signed by {issuer}{until}. {sentence}" {warnings}>
  {#snippet badges()}<Badge tone={STANDINGS[standing].tone}>
      {STANDINGS[standing].word}
    </Badge>{/snippet}
  {#if isAccepted(credential) || standing === 'binned'}
    <Button onclick={withdrawal(credential).run}>Withdraw…</Button>
  {:else}
    <Button onclick={() => acceptCredential(credential)}>Accept…</Button>
  {/if}
  {#if hasMenu}<MenuButton label="More" actions={credentialActions(credential)} />{/if}
</PolicyRow>
