// Noise identities, and signing other people's Noise certificates.
import { startsLikeNoise } from '../../formats/noise-detection.ts';
import { hasLive } from '../../gate/use-table.ts';
import type { Commands } from '../../terminal/arguments.ts';
import type { Feature } from '../../workspace/features.ts';

export default {
  uses: {
    noise: {
      name: 'Noise certificates',
      misfit: (_, certificates) =>
        hasLive(certificates, ({ format }) => format === 'noise')
          ? undefined
          : 'it is not part of a Noise identity',
      contents: { 'noise-certificate': 'sign Noise certificates' },
    },
  },
  attributes: {
    noise_role: 'The role of the Noise identity that is vouched for',
    noise_proven: 'Which of its keys it has proved that it holds: all, some or none',
  },
  records: () => import('./records.ts'),
  routineKinds: ['noise-challenge'],
  files: [
    {
      load: () => import('./files.ts'),
      // Most readers search a text, and the names in a certificate can quote whatever they look for.
      claims: startsLikeNoise,
      discreet: async () => ({ read: (await import('./files.ts')).fileSupport.read }),
    },
  ],
  operations: () => import('./operations/index.ts'),
  commands: [[['noise'], () => import('./commands/index.ts')]],
} satisfies Feature & Commands;
