import { type Register, repeated, someOf } from '../../../terminal/arguments.ts';
import { err, out } from '../../../terminal/output.ts';
import { KEY_ALGORITHMS, type KeyAlgorithm } from '../format/keys.ts';
import { describeNoiseSubject } from '../operations/details.ts';
import { adoptNoiseCertificate, createNoiseIdentity } from '../operations/identities.ts';
import { printKeys } from './printing.ts';

/** The Noise names of X25519 and X448 have no X, but people write one. */
function algorithmList(text: string, earlier?: KeyAlgorithm[]): KeyAlgorithm[] {
  return someOf(KEY_ALGORITHMS)(text.replace(/\bx(?=\d)/gi, ''), earlier);
}

export const registerIdentities: Register = (noise, cli) => {
  noise
    .command('new')
    .description('make an identity; with no id or name it is anonymous')
    .option('--id <id>', 'such as name@example.org')
    .option('--name <name>', 'of the person or service')
    .option('--role <role>', 'what the keys are for')
    .option('--meta <name=value>', 'anything else to say of it; may be repeated', repeated)
    .option('--keys <list>', `some of ${KEY_ALGORITHMS.join(', ')} (default: all)`, algorithmList)
    .action(async ({ keys, ...names }) => {
      const identity = await createNoiseIdentity(await cli.unlock(), {
        ...names,
        algorithms: keys,
      });
      for (const warning of identity.warnings) err.warning(warning);
      cli.show(identity, () => {
        out.line(`Created the Noise identity "${identity.label}", with the id ${identity.id}.`);
        printKeys(out, identity.keys);
      });
    });

  noise
    .command('adopt')
    .description('say that a certificate in the ring, which names your keys, is your identity')
    .argument('<item>')
    .action(async (item) => {
      const context = await cli.unlock();
      const { label, facts } = await describeNoiseSubject(context, { source: { item } });
      err.facts(facts);
      await cli.confirm(`Is "${label}" your own identity, in every detail?`);
      cli.show(await adoptNoiseCertificate(context, { item }), () =>
        out.line(`"${label}" is now one of your identities.`),
      );
    });
};
