import { examples, type Register } from '../../../terminal/arguments.ts';
import { registerAuthority } from './authority.ts';
import { registerIdentities } from './identities.ts';
import { registerTrust } from './trust.ts';
import { registerChecking } from './verify.ts';

export const register: Register = (program, cli) => {
  const x509 = program
    .command('x509')
    .description('request, issue, revoke and check X.509 certificates')
    .addHelpText(
      'afterAll',
      examples(
        'x509 request --key "Release key" --subject "CN=Example Ltd" --out release.csr',
        'x509 self-sign --key "Root key" --subject "CN=Example Root" --ca --out root.pem',
        'x509 issue server.csr --ca "Root key" --out server.pem',
        'x509 verify server.pem --anchor root.pem',
      ),
    );
  for (const add of [registerIdentities, registerAuthority, registerChecking, registerTrust])
    add(x509, cli);
};
