// The window's answers to the gate's questions. In a terminal, the command that is running asks.
import type { Commands } from '../../terminal/arguments.ts';
import type { Feature } from '../../workspace/features.ts';

export default {
  operations: () => import('./operations/index.ts'),
  commands: [],
} satisfies Feature & Commands;
