import Usb from '@lucide/svelte/icons/usb';
import { openDialog } from '../lib/dialogs.svelte.ts';
import type { Feature, ItemDetail } from '../lib/feature.ts';
import GenerateOnTokenDialog from './GenerateOnTokenDialog.svelte';
import ImportFromTokenDialog from './ImportFromTokenDialog.svelte';
import Modules from './Modules.svelte';
import Tokens from './Tokens.svelte';
import WriteCertificateDialog from './WriteCertificateDialog.svelte';

/** Whether `item` is an X.509 certificate of a key on a token, or such a key. */
function canBeWritten(item: ItemDetail): boolean {
  const pair = [item, ...item.related];
  return (
    pair.some((row) => row.kind === 'key' && row.token !== undefined) &&
    pair.some((row) => row.kind === 'document' && row.format === 'x509')
  );
}

export default {
  services: [Tokens],
  settings: [Modules],
  newKey: [
    { label: 'Generate on a token…', icon: Usb, run: () => openDialog(GenerateOnTokenDialog, {}) },
    { label: 'Add from a token…', icon: Usb, run: () => openDialog(ImportFromTokenDialog, {}) },
  ],
  itemActions: (item) =>
    canBeWritten(item)
      ? [
          {
            label: 'Write the certificate to the token…',
            icon: Usb,
            run: () => openDialog(WriteCertificateDialog, { item: item.id }),
          },
        ]
      : [],
} satisfies Feature;
