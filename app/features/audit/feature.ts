// Searching and checking the log that the gate writes, and "Did I sign this?".
import { needsSigning } from '../../gate/use-table.ts';
import type { Commands } from '../../terminal/arguments.ts';
import type { Feature } from '../../workspace/features.ts';

const loadFiles = () => import('./files.ts');

export default {
  uses: {
    checkpoint: {
      name: 'Audit checkpoints',
      misfit: needsSigning,
      contents: { checkpoint: 'sign audit checkpoints' },
    },
  },
  // A program can have a certificate among its bytes, so it is looked for first.
  files: [
    { load: loadFiles, isFirst: true, discreet: async () => (await loadFiles()).fileSupport },
  ],
  operations: () => import('./operations/index.ts'),
  commands: [[['audit'], () => import('./commands/index.ts')]],
} satisfies Feature & Commands;
