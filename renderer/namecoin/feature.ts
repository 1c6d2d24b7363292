import Droplets from '@lucide/svelte/icons/droplets';
import Globe from '@lucide/svelte/icons/globe';
import { api } from '../lib/api.svelte.ts';
import { openDialog } from '../lib/dialogs.svelte.ts';
import { type Action, type Feature, isDocumentIn, isKeyFor } from '../lib/feature.ts';
import NamecoinDialog from './NamecoinDialog.svelte';
import NamecoinValueDialog from './NamecoinValueDialog.svelte';
import RehydrateDialog from './RehydrateDialog.svelte';

const certify = (keyId?: string): Action => ({
  label: 'Certificate for a .bit name…',
  icon: Globe,
  run: () => openDialog(NamecoinDialog, { keyId }),
});
const publish = (label: string, id: string): Action => ({
  label,
  icon: Globe,
  run: () => openDialog(NamecoinValueDialog, { id }),
});

export default {
  newCertificate: [
    certify(),
    {
      label: 'Rehydrate from Namecoin…',
      icon: Droplets,
      run: () => openDialog(RehydrateDialog, {}),
    },
  ],
  itemActions(item) {
    if (isKeyFor(item, 'x509-request')) return [certify(item.id)];
    return isDocumentIn(item, 'x509') ? [publish('Publish in Namecoin…', item.id)] : [];
  },
  chainActions: (id, { isNamecoin }) => (isNamecoin ? [publish('Namecoin value…', id)] : []),
  openers: {
    namecoin: async ({ handle }) =>
      openDialog(RehydrateDialog, { text: (await api.readNamecoinFile({ file: handle })).exact }),
  },
} satisfies Feature;
