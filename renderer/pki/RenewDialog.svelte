<script lang="ts">
  import { api, type Follower } from '../lib/api.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import TextField from '../widgets/TextField.svelte';
  import { announce } from './forms.ts';

  const { id, label }: { id: string; label: string } = $props();
  const period = $state({ from: '', until: '' });

  const renew = async (follower: Follower) =>
    announce(await api.renewX509({ item: id, ...period }, follower), `Renewed "${label}".`);
</script>

<FormDialog title="Renew {label}" submitLabel="Renew…" onsubmit={renew}>
  <p>
    The new certificate has the same subject, key and extensions. The old one stays valid until it
    ends.
  </p>
  <div class="columns">
    <TextField
      label="Valid for, or until"
      name="until"
      placeholder="As long as before"
      bind:value={period.until}
    />
    <TextField label="Valid from" name="from" placeholder="Now" bind:value={period.from} />
  </div>
</FormDialog>
