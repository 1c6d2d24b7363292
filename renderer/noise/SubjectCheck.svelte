<!-- @component One certificate that is about to be signed, and the ways of checking whose it is. -->
<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { enclosingTask } from '../lib/task.svelte.ts';
  import Badge from '../widgets/Badge.svelte';
  import Button from '../widgets/Button.svelte';
  import Facts from '../widgets/Facts.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import TextField from '../widgets/TextField.svelte';
  import ChallengeDialog from './ChallengeDialog.svelte';
  import type { Source } from './types.ts';

  let {
    source,
    index,
    fingerprint = $bindable(),
  }: { source: Source; index: number; fingerprint: string } = $props();
  const subject = query(() => api.describeNoiseSubject({ source }));
  const task = enclosingTask();

  async function askForProof(): Promise<void> {
    const challenge = await api.challengeNoiseSubject({ source });
    void openDialog(ChallengeDialog, { source, challenge });
  }
</script>

<Outcome of={subject} />
{#if subject.value}
  {@const { label, facts, isOwn, provenCount, keyCount } = subject.value}
  <section class="card stack" aria-label={label}>
    <Facts {facts} />
    {#if !isOwn}
      <div class="row">
        <span class="grow">
          <Badge tone={provenCount === keyCount ? 'good' : 'warning'}>
            {provenCount} of {counted(keyCount, 'key')} proven
          </Badge>
        </span>
        {#if provenCount < keyCount}
          <Button onclick={() => task?.run(askForProof)}>Ask for proof…</Button>
        {/if}
      </div>
      <TextField
        label="Fingerprint that they gave you"
        name="fingerprint-{index}"
        hint="Optional. Get one or more in person or by phone, not along with the file."
        code
        bind:value={fingerprint}
      />
    {/if}
  </section>
{/if}
