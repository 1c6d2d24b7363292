import { openDialog } from '../lib/dialogs.svelte.ts';
import type { Subject } from '../lib/feature.ts';
import AccessSettings from './AccessSettings.svelte';
import BackupReminder from './BackupReminder.svelte';
import FileReminder from './FileReminder.svelte';
import RestoreDialog from './RestoreDialog.svelte';
import SafetySettings from './SafetySettings.svelte';

export const ring: Subject = {
  settings: [AccessSettings, SafetySettings],
  reminders: [FileReminder, BackupReminder],
  openers: {
    backup: (file) => openDialog(RestoreDialog, { file }),
    ring: (file) => openDialog(RestoreDialog, { file, isRing: true }),
  },
};
