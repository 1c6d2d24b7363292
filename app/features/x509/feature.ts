// X.509 requests and identities, a small authority, and checking chains.
import { hasLive, needsSigning } from '../../gate/use-table.ts';
import type { Commands } from '../../terminal/arguments.ts';
import type { Feature } from '../../workspace/features.ts';

export default {
  uses: {
    'x509-request': {
      name: 'Certificate requests and self-signed certificates',
      misfit: needsSigning,
      contents: {
        'x509-self-signed': 'self-sign certificates',
        'x509-csr': 'sign certificate requests',
      },
    },
    'x509-issue': {
      name: 'Issuing and revoking certificates',
      misfit: (_, certificates) =>
        hasLive(certificates, ({ format, authority }) => format === 'x509' && authority)
          ? undefined
          : 'it has no CA certificate',
      contents: {
        'x509-certificate': 'issue X.509 certificates',
        'x509-ca-certificate': 'issue CA certificates',
        'x509-crl': 'sign revocation lists',
      },
    },
  },
  attributes: {
    x509_subject: 'The subject of the X.509 certificate',
    x509_names: 'Its alternative names, with spaces between, as in DNS:a.example IP:10.0.0.1',
    x509_ca: 'true if it is for an authority',
    x509_purposes: 'Its extended key usages',
  },
  files: [{ load: () => import('./files.ts') }],
  records: () => import('./records.ts'),
  operations: () => import('./operations/index.ts'),
  commands: [[['x509'], () => import('./commands/index.ts')]],
} satisfies Feature & Commands;
