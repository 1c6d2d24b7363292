// Running a relay, and reaching one through a company network. The relay itself is in app/relay.
import type { Commands } from '../../terminal/arguments.ts';
import type { Feature } from '../../workspace/features.ts';

export default {
  records: () => import('./records.ts'),
  operations: () => import('./operations/index.ts'),
  commands: [[['relay'], () => import('./commands/index.ts')]],
} satisfies Feature & Commands;
