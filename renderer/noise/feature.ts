import Fingerprint from '@lucide/svelte/icons/fingerprint';
import KeyRound from '@lucide/svelte/icons/key-round';
import Link from '@lucide/svelte/icons/link';
import Signature from '@lucide/svelte/icons/signature';
import { api, type FileHandle } from '../lib/api.svelte.ts';
import { openDialog } from '../lib/dialogs.svelte.ts';
import type { Action, Feature, ItemDetail, Preview } from '../lib/feature.ts';
import CertificateSection from './CertificateSection.svelte';
import ChainDialog from './ChainDialog.svelte';
import CheckProofDialog from './CheckProofDialog.svelte';
import ExportKeysDialog from './ExportKeysDialog.svelte';
import IdentityDialog from './IdentityDialog.svelte';
import KeyFileDialog from './KeyFileDialog.svelte';
import ProveDialog from './ProveDialog.svelte';
import ReviewDialog from './ReviewDialog.svelte';
import SignDialog from './SignDialog.svelte';
import TrustedSigners from './TrustedSigners.svelte';
import VerifyDialog from './VerifyDialog.svelte';

const newIdentity: Action = {
  label: 'Noise identity…',
  icon: Fingerprint,
  run: () => openDialog(IdentityDialog, {}),
};

const signFiles = (files: FileHandle[]) =>
  openDialog(SignDialog, { sources: files.map(({ handle }) => ({ file: handle })) });

async function chooseAndSign(): Promise<void> {
  const files = await api.chooseFiles({ several: true });
  if (files.length > 0) await signFiles(files);
}

/** A key leads to a certificate only if it belongs to an identity, which its exports tell. */
const exportsAs = (item: ItemDetail, wanted: string) =>
  item.exports.some(({ format }) => format === wanted);

function fileActions(file: FileHandle, { format, certificates }: Preview): Action[] {
  if (format === 'noise-key')
    return [{ label: 'Passphrase…', run: () => openDialog(KeyFileDialog, { file }) }];
  if (format !== 'noise-cert' && format !== 'noise-chain') return [];
  return [
    { label: 'Verify…', run: () => openDialog(VerifyDialog, { file }) },
    certificates[0]?.hasKey
      ? { label: 'Review signatures…', run: () => openDialog(ReviewDialog, { file }) }
      : { label: 'Sign…', run: () => signFiles([file]) },
  ];
}

export default {
  newKey: [newIdentity],
  newCertificate: [
    newIdentity,
    { label: 'Sign Noise certificates…', icon: Signature, run: chooseAndSign },
    { label: 'Noise chain from files…', icon: Link, run: () => openDialog(ChainDialog, {}) },
  ],
  itemSections: [{ fits: (item) => exportsAs(item, 'noise-cert'), component: CertificateSection }],
  itemActions: (item) =>
    exportsAs(item, 'noise-key')
      ? [
          {
            label: 'Write a Noise key file…',
            icon: KeyRound,
            run: () => openDialog(ExportKeysDialog, { item }),
          },
        ]
      : [],
  settings: [TrustedSigners],
  openers: {
    'noise-challenge': (file, { facts }) => openDialog(ProveDialog, { file, facts }),
    'noise-proof': (file) => openDialog(CheckProofDialog, { file }),
  },
  fileActions,
} satisfies Feature;
