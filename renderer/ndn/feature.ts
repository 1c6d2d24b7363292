import Network from '@lucide/svelte/icons/network';
import RefreshCw from '@lucide/svelte/icons/refresh-cw';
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
import Anchors from './Anchors.svelte';
import ApprovalNote from './ApprovalNote.svelte';
import ApprovedRequests from './ApprovedRequests.svelte';
import Authorities from './Authorities.svelte';
import CaDialog from './CaDialog.svelte';
import Chain from './Chain.svelte';
import Identities from './Identities.svelte';
import RenewalReminder from './RenewalReminder.svelte';
import RenewDialog from './RenewDialog.svelte';
import RequestDialog from './RequestDialog.svelte';
import SelfSignDialog from './SelfSignDialog.svelte';
import TrustDialog from './TrustDialog.svelte';

const action = (label: string, run: Action['run']): Action => ({ label, icon: Network, run });

function itemActions(item: ItemDetail): Action[] {
  if (isKeyFor(item, 'ndn'))
    return [
      action('Request an NDN certificate…', () => openDialog(RequestDialog, { keyId: item.id })),
    ];
  if (item.kind === 'key' || item.format !== 'ndn') return [];
  const { id, subject: name, issuer, hasKey } = item;
  const trust = action('Trust as an NDN anchor…', () =>
    openDialog(TrustDialog, { certificate: item }),
  );
  if (!hasKey) return [trust];
  const renew =
    issuer === name
      ? () => openDialog(SelfSignDialog, { name, keyId: item.related[0]?.id ?? '' })
      : () => openDialog(RenewDialog, { certificate: id, name });
  return [
    { label: issuer === name ? 'Self-sign again…' : 'Renew', icon: RefreshCw, run: renew },
    action('Run a CA for this name…', () =>
      openDialog(CaDialog, { name, keyId: item.related[0]?.id ?? '' }),
    ),
    trust,
  ];
}

export default {
  newCertificate: [
    action('NDN certificate from a CA…', () => openDialog(RequestDialog, {})),
    action('Self-signed NDN certificate…', () => openDialog(SelfSignDialog, {})),
  ],
  itemActions,
  itemSections: [{ fits: (item) => isDocumentIn(item, 'ndn'), component: Chain }],
  services: [Authorities, ApprovedRequests, Identities],
  settings: [Anchors],
  approvals: [ApprovedRequests],
  reminders: [RenewalReminder],
  promptExtras: [ApprovalNote],
  openers: { 'ndn-ca-conf': (conf) => openDialog(CaDialog, { conf }) },
  fileActions: (file, { format }) =>
    format === 'ndn-client-conf'
      ? [
          action('Import and trust', async () => {
            const anchors = await api.trustNdnAnchorsIn({ file: file.handle });
            toast(`Trusting ${anchors.map(({ prefix }) => prefix).join(', ')}.`);
          }),
        ]
      : [],
} satisfies Feature;
