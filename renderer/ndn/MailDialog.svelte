<script lang="ts">
  import { api, type Follower } from '../lib/api.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import FormDialog from '../widgets/FormDialog.svelte';
  import NumberField from '../widgets/NumberField.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import type { Ca } from './requests.ts';

  const { ca }: { ca: Ca } = $props();
  // svelte-ignore state_referenced_locally
  const server = $state<NonNullable<Ca['mail']>>({
    host: '',
    port: 587,
    security: 'starttls',
    user: '',
    from: '',
    ...ca.mail,
  });
  let password = $state('');
  let to = $state('');

  async function save(follower: Follower): Promise<void> {
    await api.setNdnMailServer({ ca: ca.name, ...server, password: password || undefined });
    if (!to) return;
    await api.sendNdnTestMail({ ca: ca.name, to }, follower);
    toast(`${server.host} took the test message.`);
  }
</script>

<FormDialog title="Mail from {ca.name}" submitLabel="Save" onsubmit={save}>
  <TextField label="SMTP server" name="host" autofocus bind:value={server.host} />
  <div class="columns">
    <SelectField
      label="Encryption"
      name="security"
      options={[
        { value: 'starttls', label: 'STARTTLS' },
        { value: 'tls', label: 'TLS' },
        { value: 'none', label: 'None, on this computer' },
      ]}
      bind:value={server.security}
    />
    <NumberField label="Port" name="port" max={65535} bind:value={server.port} />
  </div>
  <div class="columns">
    <TextField label="User" name="user" bind:value={server.user} />
    <TextField
      label="Password"
      name="password"
      type="password"
      placeholder={ca.mail?.user ? 'As before' : ''}
      bind:value={password}
    />
  </div>
  <TextField label="Send from" name="from" placeholder="ca@example.org" bind:value={server.from} />
  <TextField
    label="Send a test message to"
    name="to"
    hint="Leave it empty to send none."
    bind:value={to}
  />
</FormDialog>
