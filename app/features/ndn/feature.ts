// NDN certificates: requesting them and issuing them, with NDNCERT.
import { needsSigning } from '../../gate/use-table.ts';
import type { Commands } from '../../terminal/arguments.ts';
import type { Feature } from '../../workspace/features.ts';

export default {
  uses: {
    ndn: {
      name: 'NDN certificates',
      misfit: needsSigning,
      contents: {
        'ndn-certificate': 'issue NDN certificates',
        'ndn-self-signed': 'self-sign NDN certificates',
      },
    },
  },
  attributes: {
    ndn_name: 'The NDN name that is asked for, in URI form',
    ndn_ca: 'The prefix of the NDN authority',
    ndn_challenge: 'The NDNCERT challenge: pin, email or possession',
    ndn_email: 'The address that the email challenge sends its code to',
    ndn_holder: 'The name in the certificate that the possession challenge proved',
  },
  records: () => import('./records.ts'),
  routineKinds: ['ndn-issued'],
  files: [
    {
      load: () => import('./files.ts'),
      discreet: async () => ({ read: (await import('./format/key-files.ts')).readNdnFile }),
    },
  ],
  standings: { ndn: () => import('./commands/show.ts') },
  operations: () => import('./operations/index.ts'),
  commands: [[['ndn'], () => import('./commands/index.ts')]],
} satisfies Feature & Commands;
