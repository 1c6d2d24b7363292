import Anchor from '@lucide/svelte/icons/anchor';
import FileBadge from '@lucide/svelte/icons/file-badge';
import Landmark from '@lucide/svelte/icons/landmark';
import Send from '@lucide/svelte/icons/send';
import Stamp from '@lucide/svelte/icons/stamp';
import type { FileHandle } from '../lib/api.svelte.ts';
import { openDialog } from '../lib/dialogs.svelte.ts';
import {
  type Action,
  type Feature,
  isDocumentIn,
  isKeyFor,
  type ItemDetail,
} from '../lib/feature.ts';
import Anchors from './Anchors.svelte';
import AuthoritySection from './AuthoritySection.svelte';
import CertificateSection from './CertificateSection.svelte';
import CheckDialog from './CheckDialog.svelte';
import DetailsSection from './DetailsSection.svelte';
import { confirmTrust } from './forms.ts';
import IssueDialog from './IssueDialog.svelte';
import RequestDialog from './RequestDialog.svelte';
import SelfSignDialog from './SelfSignDialog.svelte';

/** The ways to get a certificate, for a key in the ring or else for a new one. */
const waysToCertify = (keyId?: string): Action[] => [
  { label: 'Request a certificate…', icon: Send, run: () => openDialog(RequestDialog, { keyId }) },
  {
    label: 'Self-signed certificate…',
    icon: FileBadge,
    run: () => openDialog(SelfSignDialog, { keyId }),
  },
  {
    label: 'Root authority…',
    icon: Landmark,
    run: () => openDialog(SelfSignDialog, { keyId, isAuthority: true }),
  },
];

const issue = (props: { item?: string; request?: FileHandle }): Action => ({
  label: 'Issue a certificate…',
  icon: Stamp,
  run: () => openDialog(IssueDialog, props),
});

function itemActions(item: ItemDetail): Action[] {
  const { id } = item;
  if (item.kind === 'key') return isKeyFor(item, 'x509-request') ? waysToCertify(id) : [];
  if (item.format === 'csr') return [issue({ item: id })];
  if (item.format !== 'x509') return [];
  return [
    {
      label: 'Trust as an anchor…',
      icon: Anchor,
      run: () => confirmTrust(id, item.label, item.sha256),
    },
  ];
}

export default {
  newKey: waysToCertify().slice(0, 2),
  newCertificate: [...waysToCertify(), issue({})],
  itemActions,
  itemSections: [
    { fits: (item) => isDocumentIn(item, 'x509'), component: CertificateSection },
    {
      fits: (item) =>
        item.kind === 'document' && item.format === 'x509' && item.authority && item.hasKey,
      component: AuthoritySection,
    },
    { fits: (item) => isDocumentIn(item, 'x509', 'csr', 'crl'), component: DetailsSection },
  ],
  settings: [Anchors],
  fileActions(file, { keys, certificates, documents }) {
    if (keys.length > 0) return [];
    const formats = [...certificates, ...documents].map(({ format }) => format);
    const look = (label: string, hasChain: boolean): Action => ({
      label,
      run: () => openDialog(CheckDialog, { file, hasChain }),
    });
    if (formats.includes('csr')) return [look('Describe it', false), issue({ request: file })];
    if (formats.includes('x509')) return [look('Check its chain', true)];
    return formats.includes('crl') ? [look('Describe it', false)] : [];
  },
} satisfies Feature;
