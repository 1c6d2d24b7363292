import Cable from '@lucide/svelte/icons/cable';
import { openDialog } from '../lib/dialogs.svelte.ts';
import { type Feature, isKeyFor } from '../lib/feature.ts';
import JoinDialog from './JoinDialog.svelte';
import NoSecretDialog from './NoSecretDialog.svelte';
import Sessions from './Sessions.svelte';
import TrustedRelays from './TrustedRelays.svelte';

export default {
  services: [Sessions],
  settings: [TrustedRelays],
  openers: { 'join-string': (file) => openDialog(JoinDialog, { file }) },
  itemActions: (item) =>
    isKeyFor(item, 'remote-signing') && item.kind === 'key' && item.type.startsWith('rsa')
      ? [
          {
            label: 'Use rcodesign with no secret…',
            icon: Cable,
            run: () => openDialog(NoSecretDialog, { keyId: item.id }),
          },
        ]
      : [],
} satisfies Feature;
