import { openDialog } from '../lib/dialogs.svelte.ts';
import type { Feature } from '../lib/feature.ts';
import AccessSettings from './AccessSettings.svelte';
import LoginSettings from './LoginSettings.svelte';
import BackupReminder from './BackupReminder.svelte';
import FileReminder from './FileReminder.svelte';
import RestoreDialog from './RestoreDialog.svelte';
import SafetySettings from './SafetySettings.svelte';

export default {
  settings: [AccessSettings, LoginSettings, SafetySettings],
  reminders: [FileReminder, BackupReminder],
  openers: {
    backup: (file) => openDialog(RestoreDialog, { file }),
    ring: (file) => openDialog(RestoreDialog, { file, isRing: true }),
  },
} satisfies Feature;
