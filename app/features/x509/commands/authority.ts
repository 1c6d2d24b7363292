import { Option } from '@commander-js/extra-typings';
import { counted } from '../../../formats/display.ts';
import { outOption, type Register, WHEN_HELP, wrongUsage } from '../../../terminal/arguments.ts';
import { dayOf, err, out } from '../../../terminal/output.ts';
import { SOURCE_HELP, sourceOf } from '../../../terminal/sources.ts';
import { findDocument } from '../../../workspace/lookup.ts';
import {
  issueX509,
  listX509Issued,
  previewX509Issue,
  publishX509Crl,
  renewX509,
  revokeX509,
} from '../operations/authority.ts';
import { REVOCATION_REASONS } from '../revocation.ts';
import { certificateCommand, OUT_HELP, showMade, SUBJECT_HELP } from './options.ts';

export const registerAuthority: Register = (x509, cli) => {
  certificateCommand(x509, 'issue')
    .description('issue a certificate for a request, or for a key in the ring')
    .argument('[csr]', `the request: ${SOURCE_HELP}`)
    .requiredOption('--ca <key>', "the authority's key or certificate")
    .option('--key <key>', 'the key to be certified, in place of a request')
    .option('--subject <name>', `${SUBJECT_HELP}; it replaces the request's`)
    .option('--crl-url <url>', "where you publish the authority's revocation list")
    .option('--dry-run', 'show what was asked for beside what would be granted, and stop')
    .action(async (csr, { name: names, dryRun, ...options }) => {
      if (csr === undefined && (options.key === undefined || options.subject === undefined))
        wrongUsage('Give a request, or --key and --subject.');
      const context = await cli.unlock();
      const order = { ...options, names, ...(csr !== undefined && sourceOf(csr)) };
      if (!dryRun) {
        const made = await issueX509(context, order);
        return showMade(
          cli,
          options.out,
          made,
          `Issued the certificate "${made.subject}" (${made.caption}).`,
        );
      }
      cli.show(await previewX509Issue(context, order), ({ comparison }) => {
        for (const { label, asked = 'nothing', granted = 'nothing' } of comparison) {
          out.line(label, 'bold');
          out.facts([
            { label: 'Asked for', value: asked },
            { label: 'Granted', value: granted },
          ]);
        }
      });
    });

  x509
    .command('renew')
    .description('issue a certificate again, with the same subject, key and extensions')
    .argument('<certificate>')
    .option('--from <when>', 'when it starts (default: now)')
    .option('--until <when>', `when it ends: ${WHEN_HELP} (default: as long as before)`)
    .option('--out <file>', OUT_HELP)
    .action(async (item, options) => {
      const made = await renewX509(await cli.unlock(), { item, ...options });
      showMade(cli, options.out, made, `Renewed "${made.subject}".`);
    });

  x509
    .command('revoke')
    .description('revoke a certificate that an authority in the ring issued')
    .argument('<certificate>')
    .addOption(
      new Option('--reason <reason>', 'why it is revoked')
        .choices(REVOCATION_REASONS)
        .default('unspecified' as const),
    )
    .action(async (item, { reason }) => {
      const context = await cli.unlock();
      const certificate = findDocument(context.workspace.ring, item, 'x509');
      await cli.confirm(`Revoke "${certificate.label}"? This cannot be undone.`);
      cli.show(await revokeX509(context, { item, reason }), ({ label, ca }) =>
        out.line(
          `Revoked "${label}". Tell others with "countersign x509 crl --ca ${ca} --out FILE".`,
        ),
      );
    });

  x509
    .command('crl')
    .description("sign an authority's revocation list")
    .requiredOption('--ca <key>', "the authority's key or certificate")
    .option('--until <when>', `when the next is due: ${WHEN_HELP} (default: 90d)`)
    .addOption(
      new Option('--format <format>', 'a web server should serve der')
        .choices(['pem', 'der'] as const)
        .default('pem' as const),
    )
    .addOption(outOption())
    .action(async ({ format: encoding, ...options }) => {
      const made = await publishX509Crl(await cli.unlock(), { ...options, encoding });
      showMade(
        cli,
        options.out,
        made,
        `Signed a list that revokes ${counted(made.revokedCount, 'certificate')}.`,
      );
    });

  x509
    .command('issued')
    .description('list what an authority has issued')
    .requiredOption('--ca <key>', "the authority's key or certificate")
    .action(async ({ ca }) =>
      cli.show(
        await listX509Issued(await cli.unlock(), { ca }),
        ({ certificates, unpublished }) => {
          out.table(
            ['ID', 'EXPIRES', 'REVOKED', 'SUBJECT'],
            certificates.map(({ id, notAfter, revocation, subject }) => [
              id,
              dayOf(notAfter),
              revocation?.reason,
              subject,
            ]),
            'The key ring holds nothing that it has issued.',
          );
          if (unpublished > 0)
            err.warning(
              `No list has ${counted(unpublished, 'revocation')} yet. Sign one with "countersign x509 crl".`,
            );
        },
      ),
    );
};
