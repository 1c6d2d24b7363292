// Keys and certificates of any format: making, importing, listing, limiting and exporting them.
import type { Commands } from '../../terminal/arguments.ts';
import type { Feature } from '../../workspace/features.ts';

const loadFiles = () => import('./files.ts');

export default {
  files: [
    { load: loadFiles, discreet: async () => (await loadFiles()).fileSupport },
    { load: () => import('./exporters.ts') },
  ],
  operations: () => import('./operations/index.ts'),
  heading: 'Keys and certificates:',
  commands: [
    [['inspect'], () => import('./commands/inspect.ts')],
    [['import', 'export'], () => import('./commands/transfer.ts')],
    [['list', 'edit', 'tag', 'bin'], () => import('./commands/items.ts')],
    [['show'], () => import('./commands/show.ts')],
    [['key'], () => import('./commands/key.ts')],
    [['expiring'], () => import('./commands/expiring.ts')],
  ],
} satisfies Feature & Commands;
