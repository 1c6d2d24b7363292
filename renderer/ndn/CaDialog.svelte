<!-- @component Sets up a CA, or with `ca` changes one. -->
<script lang="ts">
  import { api, type FileHandle, type Follower } from '../lib/api.svelte.ts';
  import { goTo } from '../lib/navigation.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import FileField from '../widgets/FileField.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import KeyField from '../widgets/KeyField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import { formOf, settingsOf } from './ca-form.ts';
  import CaFields from './CaFields.svelte';
  import type { Ca } from './requests.ts';

  let {
    ca,
    name = '',
    keyId = '',
    conf,
  }: { ca?: Ca; name?: string; keyId?: string; conf?: FileHandle | undefined } = $props();
  // svelte-ignore state_referenced_locally
  let form = $state(formOf(ca));
  let until = $state('');

  async function save(follower: Follower): Promise<void> {
    const settings = conf ? { conf: conf.handle } : settingsOf(form);
    const { skipped } = ca
      ? await api.configureNdnCa({ ca: ca.name, ...settings }, follower)
      : await api.createNdnCa(
          { name, key: keyId || undefined, until: until || undefined, ...settings },
          follower,
        );
    if (skipped.length > 0) toast(skipped.join(' '), { tone: 'danger' });
    goTo('services');
  }
</script>

<FormDialog
  title={ca ? `Settings of ${ca.name}` : 'Set up an NDN CA'}
  submitLabel={ca ? 'Save' : 'Set up'}
  wide
  onsubmit={save}
>
  {#if !ca}
    <div class="columns">
      <TextField
        label="Name"
        name="name"
        placeholder={conf ? 'As in the file' : '/example'}
        code
        autofocus
        bind:value={name}
      />
      <KeyField use="ndn" otherwise="The key with this name, or a new one" bind:value={keyId} />
    </div>
    <TextField
      label="Valid until, if it signs its own certificate"
      name="until"
      placeholder="5y"
      hint="If a parent CA has certified the key for this name, you get a sub-CA instead."
      bind:value={until}
    />
  {/if}
  {#if !conf}<CaFields bind:form />{/if}
  <FileField label="Take the settings from a ca.conf" name="conf" bind:value={conf} />
</FormDialog>
