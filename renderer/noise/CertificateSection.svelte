<!-- @component What can be done with a Noise certificate in the ring, or with the identity that a key belongs to. -->
<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import type { ItemDetail } from '../lib/feature.ts';
  import { query } from '../lib/query.svelte.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import ConfirmDialog from '../widgets/ConfirmDialog.svelte';
  import Section from '../widgets/Section.svelte';
  import { followCertificate } from './following.ts';
  import ReviewDialog from './ReviewDialog.svelte';
  import ShareDialog from './ShareDialog.svelte';
  import Signatures from './Signatures.svelte';
  import SignDialog from './SignDialog.svelte';
  import { askToTrust } from './trusting.ts';
  import type { SignatureReport } from './types.ts';

  const { item }: { item: ItemDetail } = $props();
  const id = $derived(item.id);
  const source = $derived({ item: id });
  const subject = query(() => api.describeNoiseSubject({ source }));

  async function receive(): Promise<void> {
    const [file] = await api.chooseFiles({});
    if (file) await openDialog(ReviewDialog, { file });
  }

  function remove({ id: signature, signer }: SignatureReport): Promise<void> {
    const input = { item: id, signatures: [signature] };
    return openDialog(ConfirmDialog, {
      title: `Remove the signature of ${signer.name}?`,
      message: 'Only its signer can make it again. Copies that you have shared still have it.',
      verb: 'Remove',
      run: async () => followCertificate((await api.removeNoiseSignatures(input)).certificateId),
    });
  }

  const adopt = () =>
    openDialog(ConfirmDialog, {
      title: 'Is this your identity?',
      message:
        'Check every name and key first. Countersign will then prove to signers that this certificate is yours.',
      verb: 'It is mine',
      run: () => api.adoptNoiseCertificate(source),
    });
</script>

{#if subject.value}
  {@const { label, isOwn, namesOwnKey, ownSigningKey, signingKeys } = subject.value}
  {#if namesOwnKey && !isOwn}
    <Callout tone="warning">
      This names a key of yours, but it is not one of your identities. Anyone can write such a
      certificate.
      {#snippet actions()}<Button onclick={adopt}>It is mine…</Button>{/snippet}
    </Callout>
  {/if}
  <Section title={item.kind === 'key' ? 'Noise signatures' : 'Signatures'}>
    <div class="row wrap">
      <Button onclick={() => openDialog(ShareDialog, { source })}>Share…</Button>
      <Button onclick={() => reporting(receive)}>Add signatures…</Button>
      <Button
        onclick={() =>
          openDialog(SignDialog, { sources: [source], signer: isOwn ? ownSigningKey : undefined })}
      >
        {isOwn && ownSigningKey ? 'Self-sign…' : 'Sign…'}
      </Button>
      {#each signingKeys as publicKey, index (index)}
        <Button onclick={() => reporting(() => askToTrust({ publicKey }, label))}>
          Trust as a signer{signingKeys.length > 1 ? ` (key ${index + 1})` : ''}…
        </Button>
      {/each}
    </div>
    <Signatures {source} onremove={remove} />
  </Section>
{/if}
