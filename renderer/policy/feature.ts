import Scale from '@lucide/svelte/icons/scale';
import { api } from '../lib/api.svelte.ts';
import { openDialog } from '../lib/dialogs.svelte.ts';
import {
  type Action,
  type Feature,
  isDocumentIn,
  isKeyFor,
  type ItemDetail,
} from '../lib/feature.ts';
import { toast } from '../lib/toasts.svelte.ts';
import { openKeynoteText } from './actions.ts';
import CredentialDialog from './CredentialDialog.svelte';
import CredentialSection from './CredentialSection.svelte';
import MakeRule from './MakeRule.svelte';

const writing = (label: string, signer = ''): Action => ({
  label,
  icon: Scale,
  run: () => openDialog(CredentialDialog, { signer }),
});

async function copyPrincipal(item: string): Promise<void> {
  await api.copyText({ text: (await api.keynotePrincipal({ item })).principal });
  toast('Copied the KeyNote principal.');
}

function itemActions(item: ItemDetail): Action[] {
  const copy = {
    label: 'Copy as KeyNote principal',
    icon: Scale,
    run: () => copyPrincipal(item.id),
  };
  if (isKeyFor(item, 'keynote')) return [writing('Write a KeyNote credential…', item.id), copy];
  return item.kind === 'key' || isDocumentIn(item, 'x509', 'public-key') ? [copy] : [];
}

export default {
  newCertificate: [writing('KeyNote credential…')],
  itemActions,
  itemSections: [{ fits: (item) => isDocumentIn(item, 'keynote'), component: CredentialSection }],
  promptExtras: [MakeRule],
  openers: { 'keynote-policy': openKeynoteText },
} satisfies Feature;
