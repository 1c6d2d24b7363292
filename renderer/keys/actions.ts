// What can be done to items, whatever their subject.
import Ban from '@lucide/svelte/icons/ban';
import FolderOpen from '@lucide/svelte/icons/folder-open';
import KeyRound from '@lucide/svelte/icons/key-round';
import ShieldAlert from '@lucide/svelte/icons/shield-alert';
import ShieldCheck from '@lucide/svelte/icons/shield-check';
import Trash2 from '@lucide/svelte/icons/trash-2';
import { counted } from '../../app/formats/display.ts';
import type { ItemRow, KeyRow } from '../../app/workspace/rows.ts';
import { api } from '../lib/api.svelte.ts';
import { openDialog } from '../lib/dialogs.svelte.ts';
import { type Action, features, type ItemDetail } from '../lib/feature.ts';
import { reporting, toast } from '../lib/toasts.svelte.ts';
import ConfirmDialog from '../widgets/ConfirmDialog.svelte';
import PassphraseDialog from '../widgets/PassphraseDialog.svelte';
import GenerateKeyDialog from './GenerateKeyDialog.svelte';
import { chooseAndOpen } from './opening.ts';

const idsOf = (rows: ItemRow[]) => ({ items: rows.map(({ id }) => id) });
const nameOf = (rows: ItemRow[]) =>
  rows.length === 1 ? `"${rows[0]?.label}"` : counted(rows.length, 'item');

export function moveToBin(rows: ItemRow[]): Promise<void> {
  return reporting(async () => {
    await api.binItems(idsOf(rows));
    toast(`Moved ${nameOf(rows)} to the bin.`, { undo: () => api.unbinItems(idsOf(rows)) });
  });
}

export function restoreFromBin(rows: ItemRow[]): Promise<void> {
  return reporting(async () => {
    await api.unbinItems(idsOf(rows));
    toast(`Restored ${nameOf(rows)}.`);
  });
}

export function deleteForGood(rows: ItemRow[]): Promise<void> {
  const keys = rows.filter((row): row is KeyRow => row.kind === 'key' && row.token === undefined);
  const unsaved = keys.filter(({ backedUp }) => !backedUp).length;
  const losses = [
    'This cannot be undone.',
    keys.length > 0 &&
      `It destroys ${counted(keys.length, 'private key')}, and nothing can then be signed with ${keys.length === 1 ? 'it' : 'them'}.`,
    unsaved > 0 && `${counted(unsaved, 'key has', 'keys have')} no backup.`,
  ];
  return openDialog(ConfirmDialog, {
    title: `Delete ${nameOf(rows)} for good?`,
    message: losses.filter(Boolean).join(' '),
    verb: 'Delete for good',
    run: () => api.purgeItems(idsOf(rows)),
  });
}

const inGroups = (groups: (Action[] | undefined)[]): Action[] =>
  groups.flatMap((group = []) =>
    group.map((action, index) => ({ ...action, startsGroup: index === 0 })),
  );

export function creations(page: 'keys' | 'certificates'): Action[] {
  const generate = {
    label: 'Generate a key…',
    icon: KeyRound,
    run: () => openDialog(GenerateKeyDialog, {}),
  };
  const open = { label: 'Import a file…', icon: FolderOpen, run: chooseAndOpen };
  return page === 'keys'
    ? inGroups([[open, generate], features.flatMap(({ newKey = [] }) => newKey)])
    : inGroups([[open], ...features.map(({ newCertificate }) => newCertificate)]);
}

function keyActions({ id: key, exportable, compromised }: KeyRow): Action[] {
  const forbidExport: Action = {
    label: 'Never allow export…',
    icon: Ban,
    run: () =>
      openDialog(ConfirmDialog, {
        title: 'Never allow this key to be exported?',
        message:
          'It will still sign, and backups will still hold it, but it can never be written to a key file. This cannot be undone.',
        verb: 'Never allow export',
        run: () => api.markUnexportable({ key }),
      }),
  };
  const block: Action = {
    label: 'Mark as compromised…',
    icon: ShieldAlert,
    danger: true,
    run: () =>
      openDialog(ConfirmDialog, {
        title: 'Mark this key as compromised?',
        message:
          'Every use of it is blocked at once. That does not revoke its certificates: ask their issuers to do so.',
        verb: 'Mark as compromised',
        run: () => api.markCompromised({ key }),
      }),
  };
  const unblock: Action = {
    label: 'It is not compromised…',
    icon: ShieldCheck,
    run: () =>
      openDialog(PassphraseDialog, {
        title: 'Use this key again?',
        message: 'Do this only if you are sure that nobody else has it.',
        verb: 'Unblock the key',
        run: (ringPassphrase) => api.clearCompromised({ key, ringPassphrase }),
      }),
  };
  return [...(exportable ? [forbidExport] : []), compromised ? unblock : block];
}

export function actionsFor(item: ItemDetail): Action[] {
  return inGroups([
    ...features.map((feature) => feature.itemActions?.(item)),
    [
      ...(item.kind === 'key' ? keyActions(item) : []),
      { label: 'Move to the bin', icon: Trash2, danger: true, run: () => moveToBin([item]) },
    ],
  ]);
}
