// Certificates for .bit names, and the items that publish them.
import type { Commands } from '../../terminal/arguments.ts';
import type { Feature } from '../../workspace/features.ts';

export default {
  files: [{ load: () => import('./files.ts') }],
  operations: () => import('./operations/index.ts'),
  commands: [[['namecoin'], () => import('./commands/index.ts')]],
} satisfies Feature & Commands;
