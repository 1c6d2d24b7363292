import Cable from '@lucide/svelte/icons/cable';
import { openDialog } from '../lib/dialogs.svelte.ts';
import { type Feature, isKeyFor } from '../lib/feature.ts';
import JoinDialog from './JoinDialog.svelte';
import PairingDialog from './PairingDialog.svelte';
import Pairings from './Pairings.svelte';
import Sessions from './Sessions.svelte';
import TrustedRelays from './TrustedRelays.svelte';

export default {
  services: [Sessions, Pairings],
  settings: [TrustedRelays],
  openers: { 'join-string': (file) => openDialog(JoinDialog, { file }) },
  itemActions: (item) =>
    isKeyFor(item, 'remote-signing')
      ? [
          {
            label: 'Set up a build machine…',
            icon: Cable,
            run: () => openDialog(PairingDialog, { keyId: item.id }),
          },
        ]
      : [],
} satisfies Feature;
