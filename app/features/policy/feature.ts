// Writing and trying the owner's rules and credentials. The gate applies them.
import { familyOf } from '../../crypto/key-types.ts';
import type { Commands } from '../../terminal/arguments.ts';
import type { Feature } from '../../workspace/features.ts';

export default {
  uses: {
    keynote: {
      name: 'KeyNote credentials',
      misfit: (key) =>
        familyOf(key.type) === 'rsa' ? undefined : 'KeyNote credentials are signed with RSA',
      contents: { 'keynote-credential': 'sign KeyNote credentials' },
    },
  },
  records: () => import('./records.ts'),
  files: [{ load: () => import('./files.ts') }],
  standings: { keynote: () => import('./commands/credentials.ts') },
  operations: () => import('./operations/index.ts'),
  heading: 'Policy and audit:',
  commands: [
    [['policy'], () => import('./commands/index.ts')],
    [['keynote'], () => import('./commands/keynote.ts')],
  ],
} satisfies Feature & Commands;
