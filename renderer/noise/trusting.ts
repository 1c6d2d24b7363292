import { api, type Input } from '../lib/api.svelte.ts';
import { openDialog } from '../lib/dialogs.svelte.ts';
import TrustDialog from './TrustDialog.svelte';

/** `claim` is offered as the name, if the ring has none for this key. */
export async function askToTrust(
  signer: Input<'previewNoiseSigner'>['signer'],
  claim = '',
): Promise<void> {
  await openDialog(TrustDialog, { signer: await api.previewNoiseSigner({ signer }), claim });
}
