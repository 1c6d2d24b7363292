import { examples, type Register } from '../../arguments.ts';
import * as identities from './identities.ts';
import * as keyFiles from './key-files.ts';
import * as possession from './possession.ts';
import * as receiving from './receiving.ts';
import * as signing from './signing.ts';
import * as trust from './trust.ts';
import * as verifying from './verifying.ts';

export const register: Register = (program, cli) => {
  const noise = program
    .command('noise')
    .description("keep Noise identities, and sign other people's certificates")
    .addHelpText(
      'after',
      examples(
        'noise new --id ca@example.org --name "Example CA"',
        'noise sign theirs.cert --key "Example CA" --until 90d --out signed.cert',
        'noise verify signed.cert --trust',
      ),
    );
  for (const group of [identities, verifying, signing, possession, receiving, trust, keyFiles])
    group.register(noise, cli);
};
