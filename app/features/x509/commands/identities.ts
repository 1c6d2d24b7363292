import { Option } from '@commander-js/extra-typings';
import { outOption, type Register, wrongUsage } from '../../../terminal/arguments.ts';
import { createX509Request, selfSignX509 } from '../operations/identities.ts';
import {
  certificateCommand,
  namesOption,
  showMade,
  SUBJECT_HELP,
  templateOption,
} from './options.ts';

export const registerIdentities: Register = (x509, cli) => {
  x509
    .command('request')

    .description('make a certificate request for Apple or another authority')
    .option('--key <key>', 'the key to be certified; needed without --like')
    .option('--subject <name>', SUBJECT_HELP)
    .option('--like <certificate>', 'take the key, subject and names from this one, to renew it')
    .addOption(templateOption())
    .addOption(namesOption())
    .addOption(outOption())
    .action(async ({ name: names, ...options }) => {
      if (!options.like && (options.key === undefined || options.subject === undefined))
        wrongUsage('Give --key and --subject, or --like.');
      const made = await createX509Request(await cli.unlock(), { ...options, names });
      showMade(
        cli,
        options.out,
        made,
        `Made a request for "${made.subject}". Import the certificate when it comes back.`,
      );
    });

  certificateCommand(x509, 'self-sign')
    .description('make a self-signed certificate: for code signing, unless you say otherwise')
    .requiredOption('--key <key>', 'the key to be certified, which also signs')
    .requiredOption('--subject <name>', SUBJECT_HELP)
    .addOption(new Option('--ca', 'make a root certificate authority').conflicts('template'))
    .action(async ({ name: names, ca, template, ...options }) => {
      const made = await selfSignX509(await cli.unlock(), {
        ...options,
        names,
        template: ca ? 'ca' : template,
      });
      showMade(cli, options.out, made, `Made the certificate "${made.subject}" (${made.caption}).`);
    });
};
