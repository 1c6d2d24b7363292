<!-- @component The questions of a rule about the SSH agent. -->
<script lang="ts">
  import { onDestroy, onMount } from 'svelte';
  import Checkbox from '../widgets/Checkbox.svelte';
  import TextField from '../widgets/TextField.svelte';
  import type { Form } from './forms.ts';

  let { form = $bindable() }: { form: Form } = $props();

  // A new form starts with macOS code, which the agent never signs.
  onMount(() => {
    if (form.content === 'apple-code') form.content = 'ssh-login';
    Object.assign(form, { identifier: '', entitlements: [] });
  });
  // Answers that are out of sight must not stay in the rule.
  onDestroy(() => {
    if (form.who !== 'ssh')
      Object.assign(form, { hostKey: '', sshUser: '', namespace: '', forwarded: false });
  });
</script>

<TextField
  label="Host key"
  name="hostKey"
  placeholder="Any host"
  hint="For logins: SHA256:…, as an approval shows it."
  code
  bind:value={form.hostKey}
/>
<div class="columns">
  <TextField label="As the user" name="sshUser" placeholder="Any" bind:value={form.sshUser} />
  <TextField
    label="Namespace of a signature"
    name="namespace"
    placeholder="Any"
    bind:value={form.namespace}
  />
</div>
<Checkbox
  label={form.effect === 'deny' ? 'Only forwarded requests' : 'Forwarded requests too'}
  hint="They come from a host that you have logged in to with ssh -A, and whoever controls it."
  bind:checked={form.forwarded}
/>
