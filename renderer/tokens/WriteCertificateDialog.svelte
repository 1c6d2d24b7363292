<script lang="ts">
  import { onMount } from 'svelte';
  import { api, type Follower, type Output } from '../lib/api.svelte.ts';
  import { Task } from '../lib/task.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Checkbox from '../widgets/Checkbox.svelte';
  import Facts from '../widgets/Facts.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import { Login } from './login.svelte.ts';
  import PinField from './PinField.svelte';

  const { item }: { item: string } = $props();
  const task = new Task();
  const login = new Login();
  let certificate = $state.raw<Output<'planTokenCertificate'>['certificate']>();
  let replace = $state(false);

  const look = () =>
    task.run(async (follower) => {
      ({ certificate, token: login.token } = await api.planTokenCertificate({ item }, follower));
    });
  onMount(() => void look());

  async function write(follower: Follower): Promise<void> {
    const { written, label, token } = await login.attempt((access) =>
      api.writeTokenCertificate({ ...access, item: certificate?.id ?? item, replace }, follower),
    );
    toast(written ? `Wrote ${label} to ${token}.` : `${token} has ${label} already.`);
  }
</script>

<FormDialog
  title="Write the certificate to the token"
  submitLabel="Write"
  disabled={!login.token}
  onsubmit={write}
  {task}
>
  <p class="soft">It then goes with the key, to other computers and other programs.</p>
  {#if login.token && certificate}
    {@const { label, serial } = login.token}
    <Facts
      facts={[
        { label: 'Certificate', value: certificate.label },
        { label: 'Expires', value: certificate.notAfter ?? '', style: 'time' },
        { label: 'Token', value: label, note: `serial number ${serial}` },
      ]}
    />
    <PinField {login} forChange />
    <Checkbox
      label="Replace the certificate that is there"
      hint="If there is one, it is first kept in the key ring."
      bind:checked={replace}
    />
  {/if}
  {#snippet otherActions()}
    {#if !login.token && !task.busy}<Button onclick={look}>Look again</Button>{/if}
  {/snippet}
</FormDialog>
