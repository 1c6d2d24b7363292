// Keys on PKCS#11 tokens. The signer that uses them is in app/keyring/token.
import type { Commands } from '../../terminal/arguments.ts';
import type { Feature } from '../../workspace/features.ts';

export default {
  operations: () => import('./operations/index.ts'),
  heading: 'Tokens and certificate formats:',
  commands: [[['token'], () => import('./commands/index.ts')]],
} satisfies Feature & Commands;
