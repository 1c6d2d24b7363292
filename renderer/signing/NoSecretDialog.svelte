<!-- @component Sets plain rcodesign up to encrypt its join string to a key, so that the build holds no secret. -->
<script lang="ts">
  import { untrack } from 'svelte';
  import { api, type Output } from '../lib/api.svelte.ts';
  import { RelayField } from '../relay/public.ts';
  import Dialog from '../widgets/Dialog.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import KeyField from '../widgets/KeyField.svelte';
  import Warnings from '../widgets/Warnings.svelte';
  import Instructions from './Instructions.svelte';

  const { keyId }: { keyId: string } = $props();
  const form = $state({ key: untrack(() => keyId), relay: '' });
  let instructions = $state.raw<Output<'publicKeyInstructions'>>();

  async function show(): Promise<'stay'> {
    instructions = await api.publicKeyInstructions(form);
    return 'stay';
  }
</script>

{#if instructions}
  <Dialog title="On the build machine" wide>
    <Warnings warnings={instructions.warnings} />
    <Instructions {instructions} />
  </Dialog>
{:else}
  <FormDialog title="Use rcodesign with no secret" submitLabel="Continue" wide onsubmit={show}>
    <p>
      This is for RSA keys. Anyone who has your certificate can make such a request, so you are
      always asked.
    </p>
    <KeyField use="remote-signing" bind:value={form.key} />
    <RelayField bind:value={form.relay} />
  </FormDialog>
{/if}
