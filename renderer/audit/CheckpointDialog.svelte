<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api, type Follower, invalid } from '../lib/api.svelte.ts';
  import { chooseDestination } from '../lib/saving.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import KeyField from '../widgets/KeyField.svelte';

  let key = $state('');

  async function make(follower: Follower): Promise<void> {
    if (!key) throw invalid('Generate or import a key that can sign first.', 'key');
    const out = await chooseDestination(`checkpoint-${new Date().toISOString().slice(0, 10)}.txt`);
    const { file, entries } = await api.makeAuditCheckpoint({ key, out }, follower);
    toast(`Saved a checkpoint of ${counted(entries, 'entry', 'entries')} as ${file}.`);
  }
</script>

<FormDialog title="Make a checkpoint" submitLabel="Sign and save…" onsubmit={make}>
  <p>
    A checkpoint is a short signed note of where the log stands. Keep it away from this computer, in
    mail or a repository. If anyone puts back an older copy of the key ring, the checkpoint shows
    it.
  </p>
  <p class="soft">It holds no secret, and says nothing of what you signed.</p>
  <KeyField
    label="Sign it with"
    use="checkpoint"
    whenNone="No key may sign checkpoints."
    bind:value={key}
  />
</FormDialog>
