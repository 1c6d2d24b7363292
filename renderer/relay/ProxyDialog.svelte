<script lang="ts">
  import { api, type Output } from '../lib/api.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';

  type Proxy = Output<'networkSettings'>['proxy'];

  const MODES: { value: Proxy['mode']; label: string }[] = [
    { value: 'environment', label: 'As HTTPS_PROXY and NO_PROXY say' },
    { value: 'manual', label: 'Through this proxy' },
    { value: 'direct', label: 'Directly' },
  ];

  const { current }: { current: Proxy } = $props();
  // svelte-ignore state_referenced_locally
  const form = $state({
    mode: current.mode,
    proxy: current.url,
    user: current.user,
    bypass: current.bypass,
  });
  let password = $state('');
</script>

<FormDialog
  title="Proxy for relays"
  submitLabel="Save"
  onsubmit={() => api.setRelayProxy({ ...form, password: password || undefined })}
>
  <SelectField
    label="Connect"
    name="mode"
    options={MODES}
    hint={form.mode === 'environment'
      ? 'An app started from a launcher often has neither variable.'
      : undefined}
    bind:value={form.mode}
  />
  {#if form.mode === 'manual'}
    <TextField
      label="Proxy address"
      name="proxy"
      placeholder="http://proxy.example.org:3128"
      bind:value={form.proxy}
    />
    <div class="columns">
      <TextField label="User name" name="user" hint="If it asks for one." bind:value={form.user} />
      <TextField
        label="Password"
        name="password"
        type="password"
        hint={current.hasPassword
          ? 'Leave it empty to keep the present one.'
          : 'It is kept in the key ring.'}
        bind:value={password}
      />
    </div>
    <TextField
      label="Except for"
      name="bypass"
      placeholder="example.org, 10.0.0.0/8"
      hint="Names, with their subdomains, and address ranges."
      bind:value={form.bypass}
    />
  {/if}
</FormDialog>
