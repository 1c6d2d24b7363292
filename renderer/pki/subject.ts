import Anchor from '@lucide/svelte/icons/anchor';
import CalendarClock from '@lucide/svelte/icons/calendar-clock';
import Droplets from '@lucide/svelte/icons/droplets';
import FileBadge from '@lucide/svelte/icons/file-badge';
import Globe from '@lucide/svelte/icons/globe';
import Landmark from '@lucide/svelte/icons/landmark';
import Send from '@lucide/svelte/icons/send';
import Stamp from '@lucide/svelte/icons/stamp';
import { api, type FileHandle } from '../lib/api.svelte.ts';
import { openDialog } from '../lib/dialogs.svelte.ts';
import type { Action, ItemDetail, Subject } from '../lib/subject.ts';
import Anchors from './Anchors.svelte';
import AuthoritySection from './AuthoritySection.svelte';
import CertificateSection from './CertificateSection.svelte';
import CheckDialog from './CheckDialog.svelte';
import DetailsSection from './DetailsSection.svelte';
import ExpiryBanner from './ExpiryBanner.svelte';
import ExpiryDialog from './ExpiryDialog.svelte';
import { confirmTrust } from './forms.ts';
import IssueDialog from './IssueDialog.svelte';
import NamecoinDialog from './NamecoinDialog.svelte';
import NamecoinValueDialog from './NamecoinValueDialog.svelte';
import RehydrateDialog from './RehydrateDialog.svelte';
import RequestDialog from './RequestDialog.svelte';
import SelfSignDialog from './SelfSignDialog.svelte';

const isIn = (item: ItemDetail, ...formats: string[]) =>
  item.kind === 'document' && formats.includes(item.format);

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
  {
    label: 'Certificate for a .bit name…',
    icon: Globe,
    run: () => openDialog(NamecoinDialog, { keyId }),
  },
];

const issue = (props: { item?: string; request?: FileHandle }): Action => ({
  label: 'Issue a certificate…',
  icon: Stamp,
  run: () => openDialog(IssueDialog, props),
});

const timeline: Action = {
  label: 'Expiry timeline and calendar…',
  icon: CalendarClock,
  run: () => openDialog(ExpiryDialog, {}),
};

function itemActions(item: ItemDetail): Action[] {
  const { id } = item;
  if (item.kind === 'key')
    return item.uses.some(({ use, allowed }) => use === 'x509-request' && allowed)
      ? waysToCertify(id)
      : [];
  const forCertificate: Action[] = [
    {
      label: 'Trust as an anchor…',
      icon: Anchor,
      run: () => confirmTrust(id, item.label, item.sha256),
    },
    {
      label: 'Publish in Namecoin…',
      icon: Globe,
      run: () => openDialog(NamecoinValueDialog, { id }),
    },
  ];
  return [
    ...(item.format === 'csr' ? [issue({ item: id })] : []),
    ...(item.format === 'x509' ? forCertificate : []),
    ...(item.notAfter ? [timeline] : []),
  ];
}

export const pki: Subject = {
  newKey: waysToCertify().slice(0, 2),
  newCertificate: [
    ...waysToCertify(),
    issue({}),
    {
      label: 'Rehydrate from Namecoin…',
      icon: Droplets,
      run: () => openDialog(RehydrateDialog, {}),
    },
    timeline,
  ],
  itemActions,
  itemSections: [
    { fits: (item) => isIn(item, 'x509'), component: CertificateSection },
    {
      fits: (item) =>
        item.kind === 'document' && item.format === 'x509' && item.authority && item.hasKey,
      component: AuthoritySection,
    },
    { fits: (item) => isIn(item, 'x509', 'csr', 'crl'), component: DetailsSection },
  ],
  settings: [Anchors],
  banners: [ExpiryBanner],
  openers: {
    namecoin: async ({ handle }) =>
      openDialog(RehydrateDialog, { text: (await api.readNamecoinFile({ file: handle })).exact }),
  },
  fileActions(file, { keys, certificates, documents }) {
    if (keys.length > 0) return [];
    if (documents.some(({ format }) => format === 'csr')) return [issue({ request: file })];
    return certificates.some(({ format }) => format === 'x509')
      ? [{ label: 'Check its chain', run: () => openDialog(CheckDialog, { file }) }]
      : [];
  },
};
