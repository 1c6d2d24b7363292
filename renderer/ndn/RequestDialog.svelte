<!-- @component Finds a CA, and has its fingerprint confirmed if no anchor vouches for it. -->
<script lang="ts">
  import { api, type Follower, type Output } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import Callout from '../widgets/Callout.svelte';
  import Checkbox from '../widgets/Checkbox.svelte';
  import Fingerprint from '../widgets/Fingerprint.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import TextField from '../widgets/TextField.svelte';
  import NameDialog from './NameDialog.svelte';
  import { ADDRESS_HINT } from './requests.ts';

  const { keyId = '' }: { keyId?: string } = $props();
  const place = $state({ ca: '', address: 'tcp://127.0.0.1:6363' });
  let stranger = $state.raw<Output<'lookUpNdnCa'>>();
  let isConfirmed = $state(false);

  async function next(follower: Follower): Promise<'stay' | undefined> {
    const profile = stranger ?? (await api.lookUpNdnCa(place, follower));
    if (!profile.anchor && !isConfirmed) {
      stranger = profile;
      return 'stay';
    }
    const contact = { ...place, fingerprint: stranger?.fingerprint };
    void openDialog(NameDialog, { contact, profile, keyId });
  }
</script>

<FormDialog
  title="Request an NDN certificate"
  submitLabel="Continue"
  disabled={stranger && !isConfirmed}
  onsubmit={next}
>
  {#if stranger}
    <Callout tone="warning">
      None of your trust anchors vouches for <bdi>{stranger.ca}</bdi>, and anyone can answer in a
      CA's name. Ask its operator for the fingerprint.
    </Callout>
    <Fingerprint label="Fingerprint of the CA's certificate" hex={stranger.fingerprint} />
    <Checkbox
      label="The operator gave me this fingerprint"
      hint="The certificate becomes a trust anchor for names under {stranger.ca}."
      bind:checked={isConfirmed}
    />
  {:else}
    <TextField
      label="Name of the CA"
      name="ca"
      placeholder="/example"
      code
      autofocus
      bind:value={place.ca}
    />
    <TextField
      label="Address of a forwarder, or of the CA"
      name="address"
      hint={ADDRESS_HINT}
      code
      bind:value={place.address}
    />
  {/if}
</FormDialog>
