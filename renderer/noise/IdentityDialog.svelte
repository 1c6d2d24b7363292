<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { showItem } from '../lib/navigation.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Checkbox from '../widgets/Checkbox.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import TextField from '../widgets/TextField.svelte';
  import MetaField from './MetaField.svelte';

  const form = $state({ name: '', id: '', role: '' });
  let meta = $state('');
  const keys = $state([
    { algorithm: '25519' as const, hint: 'For handshakes.', isWanted: true },
    { algorithm: '448' as const, hint: 'For handshakes.', isWanted: true },
    { algorithm: 'Ed25519' as const, hint: 'For signing.', isWanted: true },
  ]);

  async function create(): Promise<void> {
    const { certificateId, label, warnings } = await api.createNoiseIdentity({
      ...form,
      meta: meta.split('\n'),
      algorithms: keys.filter(({ isWanted }) => isWanted).map(({ algorithm }) => algorithm),
    });
    toast(`Created the Noise identity "${label}".`);
    for (const warning of warnings) toast(warning, { tone: 'danger' });
    showItem({ kind: 'document', id: certificateId });
  }
</script>

<FormDialog title="New Noise identity" submitLabel="Create" onsubmit={create}>
  <p class="soft">
    With no name or id it is anonymous. None of this can be changed later, since signatures cover
    it.
  </p>
  <div class="columns">
    <TextField label="Name" name="name" autofocus bind:value={form.name} />
    <TextField label="Id" name="id" placeholder="name@example.org" bind:value={form.id} />
  </div>
  <TextField
    label="Role"
    name="role"
    hint="What the keys are for, such as chat-user."
    bind:value={form.role}
  />
  <MetaField hint="Everyone who has the certificate can read it." bind:value={meta} />
  <fieldset class="columns" aria-label="Keys">
    {#each keys as key (key.algorithm)}
      <Checkbox label="{key.algorithm} key" hint={key.hint} bind:checked={key.isWanted} />
    {/each}
  </fieldset>
</FormDialog>
