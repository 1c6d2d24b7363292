import { type Register, repeated } from '../../../terminal/arguments.ts';
import { err, out } from '../../../terminal/output.ts';
import { contextFor, SOURCE_HELP, sourceOf } from '../../../terminal/sources.ts';
import { describeX509 } from '../operations/details.ts';
import { verifyX509 } from '../operations/trust.ts';

function printPath({ valid, path, apple }: Awaited<ReturnType<typeof verifyX509>>): void {
  out.chain(
    path
      .toReversed()
      .map((link) => ({ ...link, problems: link.problems.map(({ message }) => message) })),
  );
  if (apple) out.line(`Apple profile: ${apple.profile}${apple.team ? `, team ${apple.team}` : ''}`);
  if (valid) out.line('The chain is valid.', 'green');
}

export const registerChecking: Register = (x509, cli) => {
  x509
    .command('show')
    .description('say in plain words what a certificate, request or revocation list holds')
    .argument('<item>', SOURCE_HELP)
    .action(async (argument) => {
      const source = sourceOf(argument);
      cli.show(await describeX509(await contextFor(cli, source), source), (documents) => {
        for (const [index, { subject, facts, details, sha256 }] of documents.entries()) {
          if (index > 0) out.line();
          out.line(subject, 'bold');
          out.facts([...facts, ...details, { label: 'Fingerprint', value: sha256, style: 'hash' }]);
        }
      });
    });

  x509
    .command('verify')
    .description("check a certificate's chain, and say why it fails")
    .argument('<certificate>', SOURCE_HELP)
    .option(
      '--anchor <file>',
      "trust these in place of the ring's anchors; a file then needs no ring; may be repeated",
      repeated,
    )
    .option(
      '--intermediate <file>',
      'certificates that may complete the chain; may be repeated',
      repeated,
    )
    .option('--crl <file>', 'revocation lists; may be repeated', repeated)
    .option('--require-crls', 'fail unless each issuer has a current revocation list')
    .option('--at <when>', 'check as of this date')
    .action(
      async (argument, { anchor: anchors, intermediate: intermediates, crl: crls, ...options }) => {
        const source = sourceOf(argument);
        const context = await (anchors ? contextFor(cli, source) : cli.unlock());
        const result = await verifyX509(context, {
          ...source,
          ...options,
          anchors,
          intermediates,
          crls,
        });
        for (const warning of result.warnings) err.warning(warning);
        cli.show(result, printPath);
        if (!result.valid) cli.fail(`The chain is not valid. ${result.problems[0]?.message}`);
      },
    );
};
