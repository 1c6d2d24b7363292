import { describeX509 } from '../../../operations/pki/describing.ts';
import { listX509Anchors, setX509Anchor, verifyX509 } from '../../../operations/pki/trust.ts';
import { type Register, repeated } from '../../arguments.ts';
import { localTime, out } from '../../output.ts';
import { contextFor, sourceOf } from './options.ts';

function printPath({ valid, path, apple }: Awaited<ReturnType<typeof verifyX509>>): void {
  for (const [depth, { name, isAnchor, problems, notes }] of path.toReversed().entries()) {
    const indent = '   '.repeat(depth);
    out.line(
      `${depth > 0 ? `${indent.slice(3)}└─ ` : ''}${name}${isAnchor ? ' (trust anchor)' : ''}`,
      'bold',
    );
    for (const { message } of problems) out.line(`${indent}Problem: ${message}`, 'red');
    for (const note of notes) out.line(`${indent}Note: ${note}`, 'dim');
  }
  if (apple) out.line(`Apple profile: ${apple.profile}${apple.team ? `, team ${apple.team}` : ''}`);
  if (valid) out.line('The chain is valid.', 'green');
}

export const registerChecking: Register = (x509, cli) => {
  x509
    .command('describe')
    .alias('show')
    .description('say in plain words what a certificate, request or revocation list holds')
    .argument('<item>', 'a file, which needs no ring, or an item in the ring')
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
    .argument('<certificate>', 'a file, or a certificate in the ring')
    .option(
      '--anchor <file>',
      "trust these in place of the ring's anchors; a file then needs no ring; may be repeated",
      repeated,
    )
    .option('--with <file>', 'intermediate certificates; may be repeated', repeated)
    .option('--crl <file>', 'revocation lists; may be repeated', repeated)
    .option('--require-crls', 'fail unless each issuer has a current revocation list')
    .option('--at <date>', 'check as of this date')
    .action(async (argument, { anchor: anchors, with: intermediates, crl: crls, ...options }) => {
      const source = sourceOf(argument);
      const context = await (anchors ? contextFor(cli, source) : cli.unlock());
      const result = await verifyX509(context, {
        ...source,
        ...options,
        anchors,
        intermediates,
        crls,
      });
      cli.show(result, printPath);
      if (!result.valid) cli.fail(`The chain is not valid. ${result.problems[0]?.message}`);
    });

  x509
    .command('trust')
    .description('make a certificate in the ring a trust anchor')
    .argument('<certificate>')
    .option('--undo', 'stop trusting it')
    .action(async (item, { undo }) =>
      cli.show(await setX509Anchor(await cli.unlock(), { item, trusted: !undo }), ({ label }) =>
        out.line(`"${label}" is ${undo ? 'no longer' : 'now'} a trust anchor.`),
      ),
    );

  x509
    .command('anchors')
    .description('list the trust anchors')
    .action(async () =>
      cli.show(await listX509Anchors(await cli.unlock(), {}), (anchors) => {
        if (anchors.length === 0)
          out.line('There are no trust anchors. Choose one with "countersign x509 trust".');
        else
          out.table(
            ['ID', 'VALID UNTIL', 'NAME'],
            anchors.map(({ id, notAfter = '', label }) => [id, localTime(notAfter), label]),
          );
      }),
    );
};
