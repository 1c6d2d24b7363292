import { Option } from '@commander-js/extra-typings';
import { counted } from '../../../formats/display.ts';
import { issueX509, previewX509Issue, renewX509 } from '../../../operations/pki/issuing.ts';
import {
  listX509Issued,
  publishX509Crl,
  REVOCATION_REASONS,
  revokeX509,
} from '../../../operations/pki/revoking.ts';
import type { Register } from '../../arguments.ts';
import { err, localTime, out } from '../../output.ts';
import {
  certificateCommand,
  OUT_HELP,
  showMade,
  sourceOf,
  SUBJECT_HELP,
  UNTIL_HELP,
} from './options.ts';

export const registerAuthority: Register = (x509, cli) => {
  certificateCommand(x509, 'issue')
    .description('issue a certificate for a request, or for a key in the ring')
    .argument('[csr]', 'a file, or a request in the ring')
    .requiredOption('--ca <key>', "the authority's key or certificate")
    .option('--key <key>', 'in place of a request')
    .option('--subject <name>', `${SUBJECT_HELP}; it replaces the request's`)
    .option('--crl-url <url>', "where you publish the authority's revocation list")
    .option('--dry-run', 'show what was asked for beside what would be granted, and stop')
    .action(async (csr, { name: names, dryRun, ...options }, command) => {
      if (csr === undefined && (options.key === undefined || options.subject === undefined))
        command.error('error: give a request, or --key and --subject');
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
    .option('--from <date>', 'when it starts (default: now)')
    .option('--until <date>', `${UNTIL_HELP} (default: as long as before)`)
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
      await cli.confirm(`Revoke "${item}"? This cannot be undone.`);
      cli.show(await revokeX509(context, { item, reason }), ({ label, ca }) =>
        out.line(
          `Revoked "${label}". Tell others with: countersign x509 crl --ca ${ca} --out FILE`,
        ),
      );
    });

  x509
    .command('crl')
    .description("sign an authority's revocation list")
    .requiredOption('--ca <key>', "the authority's key or certificate")
    .option('--until <date>', `when the next is due: ${UNTIL_HELP} (default: 90d)`)
    .option('--der', 'write DER, which is what a web server should serve')
    .requiredOption('--out <file>', 'where to write it')
    .action(async ({ der, ...options }) => {
      const made = await publishX509Crl(await cli.unlock(), {
        ...options,
        encoding: der ? 'der' : 'pem',
      });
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
          if (certificates.length === 0) out.line('The key ring holds nothing that it has issued.');
          else
            out.table(
              ['ID', 'VALID UNTIL', 'REVOKED', 'SUBJECT'],
              certificates.map(({ id, notAfter = '', revocation, subject }) => [
                id,
                localTime(notAfter),
                revocation?.reason,
                subject,
              ]),
            );
          if (unpublished > 0)
            err.warning(
              `No list has ${counted(unpublished, 'revocation')} yet. Sign one with "countersign x509 crl".`,
            );
        },
      ),
    );
};
