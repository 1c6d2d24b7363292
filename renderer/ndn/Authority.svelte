<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import type { Action } from '../lib/feature.ts';
  import { validityOf } from '../lib/time.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Badge from '../widgets/Badge.svelte';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import CodeBlock from '../widgets/CodeBlock.svelte';
  import ConfirmDialog from '../widgets/ConfirmDialog.svelte';
  import Fingerprint from '../widgets/Fingerprint.svelte';
  import MenuButton from '../widgets/MenuButton.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import CaDialog from './CaDialog.svelte';
  import IssuedDialog from './IssuedDialog.svelte';
  import MailDialog from './MailDialog.svelte';
  import RedirectDialog from './RedirectDialog.svelte';
  import type { Ca } from './requests.ts';
  import StartDialog from './StartDialog.svelte';

  const MOST_ENDED_SHOWN = 3;

  const { ca }: { ca: Ca } = $props();
  const { name, certificate, address, problem, failure } = $derived(ca);
  const summary = $derived(
    certificate
      ? `${certificate.parent ? `Sub-CA of ${certificate.parent}` : 'Root CA'} · ${validityOf(certificate)?.sentence}`
      : 'Its certificate is not in the key ring',
  );
  const ended = $derived(
    ca.requests.filter(({ state }) => state === 'ended').slice(-MOST_ENDED_SHOWN),
  );

  const remove = () =>
    openDialog(ConfirmDialog, {
      title: `Remove the CA ${name}?`,
      message:
        'Its settings are forgotten. Its key, and the record of what it issued and revoked, stay.',
      verb: 'Remove',
      run: () => api.removeNdnCa({ ca: name }),
    });

  const whileStopped: Action[] = [
    { label: 'Settings…', run: () => openDialog(CaDialog, { ca }) },
    { label: 'Mail…', run: () => openDialog(MailDialog, { ca }) },
    { label: 'Redirects…', run: () => openDialog(RedirectDialog, { ca }) },
    { label: 'Remove…', danger: true, run: remove },
  ];
</script>

<div class="stack tight">
  <SettingRow title={name} text={summary}>
    <Badge tone={problem ? 'warning' : address ? 'good' : 'neutral'}>
      {problem ? 'Reconnecting' : address ? 'Running' : 'Stopped'}
    </Badge>
    <Button onclick={() => openDialog(IssuedDialog, { ca: name })}>Issued…</Button>
    {#if address}
      <Button onclick={() => reporting(() => api.stopNdnCa({ ca: name }))}>Stop</Button>
    {:else}
      <MenuButton label="Change" actions={whileStopped} />
      <Button look="primary" onclick={() => openDialog(StartDialog, { ca })}>Start…</Button>
    {/if}
  </SettingRow>
  {#if problem}<Callout tone="warning">{problem}</Callout>{/if}
  {#if failure}<Callout tone="danger">{failure.message}</Callout>{/if}
  {#if address && certificate}
    <CodeBlock label="Address of {name}" text={address} />
    <Fingerprint label="Give requesters this fingerprint" hex={certificate.sha256} />
  {/if}
  {#each ended as request (request.id)}
    <p class="small soft">The request for <bdi>{request.name}</bdi> ended. {request.reason}</p>
  {/each}
</div>
