<script lang="ts">
  import { api, type FileHandle, invalid, type Output } from '../lib/api.svelte.ts';
  import { formatDate } from '../lib/time.ts';
  import FileField from '../widgets/FileField.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import SendButtons from './SendButtons.svelte';
  import type { Source } from './types.ts';

  const { source, challenge }: { source: Source; challenge: Output<'challengeNoiseSubject'> } =
    $props();
  let proof = $state.raw<FileHandle>();

  async function check(): Promise<void> {
    if (!proof) throw invalid('Choose or paste the proof that they sent back.', 'file');
    await api.checkNoiseProof({ file: proof.handle, source });
  }
</script>

<FormDialog title="Ask for proof" submitLabel="Check the proof" onsubmit={check}>
  <p>
    Send this challenge to <bdi>{challenge.label}</bdi>. They open it in Countersign and send back a
    proof that they hold the keys.
  </p>
  <SendButtons text={challenge.text} fileName="Challenge for {challenge.label}.txt" />
  <FileField
    label="Their proof"
    name="file"
    hint="You need not wait here. Drop or paste it onto the window any time until {formatDate(
      challenge.expiresAt,
    )}."
    pasteable
    bind:value={proof}
  />
</FormDialog>
