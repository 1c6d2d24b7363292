// The ring as a whole: making it, unlocking it, backing it up and repairing it.
import type { Commands } from '../../terminal/arguments.ts';
import type { Feature } from '../../workspace/features.ts';

const loadFiles = () => import('./files.ts');

export default {
  files: [{ load: loadFiles, discreet: async () => (await loadFiles()).fileSupport }],
  operations: () => import('./operations/index.ts'),
  heading: 'The key ring:',
  commands: [
    [['init', 'passphrase', 'keychain', 'locking', 'doctor'], () => import('./commands/ring.ts')],
    [['backup', 'restore'], () => import('./commands/backup.ts')],
    [['auto-backup'], () => import('./commands/auto-backup.ts')],
  ],
} satisfies Feature & Commands;
