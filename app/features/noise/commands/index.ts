import { examples, type Register } from '../../../terminal/arguments.ts';
import { registerSharing } from './export.ts';
import { registerIdentities } from './identities.ts';
import { registerKeyFiles } from './key-files.ts';
import { registerPossession } from './possession.ts';
import { registerSigning } from './sign.ts';
import { registerReceiving } from './signatures.ts';
import { registerTrust } from './trust.ts';
import { registerVerifying } from './verify.ts';

export const register: Register = (program, cli) => {
  const noise = program
    .command('noise')
    .description("keep Noise identities, and sign other people's certificates")
    .addHelpText(
      'afterAll',
      examples(
        'noise new --id ca@example.org --name "Example CA"',
        'noise sign theirs.cert --key "Example CA" --until 90d --out signed.cert',
        'noise sign requests/*.cert --key "Example CA" --out-dir signed',
        'noise verify signed.cert --trust',
      ),
    );
  registerIdentities(noise, cli);
  registerVerifying(noise, cli);
  registerSigning(noise, cli);
  registerPossession(noise, cli);
  registerReceiving(noise, cli);
  registerSharing(noise, cli);
  registerTrust(noise, cli);
  registerKeyFiles(noise, cli);
};
