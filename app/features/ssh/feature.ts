// The SSH agent: logins, git's signatures and SSH certificates.
import { MIN_RSA_BITS, rsaBitsOf } from '../../crypto/key-types.ts';
import { needsSigning } from '../../gate/use-table.ts';
import type { Commands } from '../../terminal/arguments.ts';
import type { Feature } from '../../workspace/features.ts';

export default {
  uses: {
    ssh: {
      name: 'SSH and git',
      signsRawBytes: true,
      misfit: (key) =>
        (rsaBitsOf(key.type) ?? MIN_RSA_BITS) < MIN_RSA_BITS
          ? `an RSA key of under ${MIN_RSA_BITS} bits is too weak`
          : needsSigning(key),
      contents: {
        'ssh-login': 'log in by SSH',
        'git-commit': 'sign git commits',
        'git-tag': 'sign git tags',
        'git-push': 'sign git pushes',
        'ssh-signature': 'make SSH signatures of a hash',
        'ssh-certificate': 'issue SSH certificates',
      },
    },
  },
  attributes: {
    ssh_host_key: 'The proven key of the host that is logged in to, as SHA256:…',
    ssh_user: 'The user that is logged in as',
    ssh_namespace: 'The namespace of an SSH signature, such as git',
    ssh_forwarded_through: 'The key of the first host that the agent was forwarded to, if any',
    ssh_principals: 'The principals of an SSH certificate, with commas between',
  },
  inApp: async (workspace) => (await import('./hosting.ts')).hostAgent(workspace),
  operations: () => import('./operations/index.ts'),
  commands: [[['ssh'], () => import('./commands/index.ts')]],
} satisfies Feature & Commands;
