import { Option } from '@commander-js/extra-typings';
import { counted } from '../../../formats/display.ts';
import { outOption, type Register, WHEN_HELP, wrongUsage } from '../../../terminal/arguments.ts';
import { dayOf, err, out } from '../../../terminal/output.ts';
import { SOURCE_HELP, sourceOf } from '../../../terminal/sources.ts';
import {
  importX509Index,
  issueX509,
  listX509Issued,
  previewX509Issue,
  previewX509Revocation,
  publishX509Crl,
  renewX509,
  revokeX509,
} from '../operations/authority.ts';
import { REVOCATION_REASONS } from '../revocation.ts';
import { certificateCommand, OUT_HELP, showMade, SUBJECT_HELP } from './options.ts';

const publishing = (ca: string) => `Tell others with "countersign x509 crl --ca ${ca} --out FILE".`;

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
      const preview = await previewX509Issue(context, order);
      for (const warning of preview.warnings) err.warning(warning);
      cli.show(preview, ({ comparison }) => {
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
    .option('--as-authority', 'for a version 1 root: say that it is an authority')
    .option(
      '--new-serial',
      'for an authority: a new serial number, even if certificates name the old',
    )
    .option('--out <file>', OUT_HELP)
    .action(async (item, options) => {
      const made = await renewX509(await cli.unlock(), { item, ...options });
      showMade(cli, options.out, made, `Renewed "${made.subject}".`);
    });

  x509
    .command('revoke')
    .description('revoke a certificate that an authority in the ring issued')
    .argument('[certificate]', 'its whole id, its label or its fingerprint')
    .option('--serial <hex>', 'name it by its serial number instead')
    .option('--ca <key>', 'the authority that must have issued it')
    .addOption(
      new Option('--reason <reason>', 'why it is revoked')
        .choices(REVOCATION_REASONS)
        .default('unspecified' as const),
    )
    .action(async (item, { reason, ...target }) => {
      if ((item === undefined) === (target.serial === undefined))
        wrongUsage('Give a certificate, or --serial.');
      const context = await cli.unlock();
      const { id, revoked } = await previewX509Revocation(context, { item, ...target, reason });
      const names = revoked.map(({ label, serial }) => `"${label}" (serial number ${serial})`);
      await cli.confirm(`Revoke ${names.join(', ')}? This cannot be undone.`);
      const result = await revokeX509(context, { item: id, reason });
      for (const warning of result.warnings) err.warning(warning);
      cli.show(result, ({ revoked }) => {
        for (const { label, serial } of revoked)
          out.line(`Revoked "${label}", serial number ${serial}.`);
        for (const ca of new Set(revoked.map(({ ca }) => ca))) out.line(publishing(ca));
      });
    });

  x509
    .command('import-index')
    .description('take over the revocations of an authority that openssl ca or easy-rsa ran')
    .argument('<file>', 'its index.txt')
    .requiredOption('--ca <key>', "the authority's key or certificate")
    .option('--dry-run', 'say what would be recorded, and stop')
    .action(async (file, { ca, dryRun = false }) => {
      const context = await cli.unlock();
      if (file === '-') wrongUsage('The index is read twice, so give it as a file.');
      const plan = await importX509Index(context, { ca, file, dryRun: true });
      for (const warning of plan.warnings) err.warning(warning);
      const news = counted(plan.added, 'new revocation');
      if (!dryRun && plan.added > 0)
        await cli.confirm(`Record ${news} by "${plan.label}"? This cannot be undone.`);
      cli.show(dryRun ? plan : await importX509Index(context, { ca: plan.ca, file }), (done) => {
        out.line(
          `The index has ${counted(done.certificates, 'certificate')}, ${done.revoked} revoked. ${dryRun ? 'Would record' : 'Recorded'} ${news}.`,
        );
        if (!dryRun && done.added > 0) out.line(publishing(done.ca));
      });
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
            ['ID', 'EXPIRES', 'REVOKED', 'SUBJECT', 'SERIAL'],
            certificates.map(({ id, notAfter, revocation, subject, serial }) => [
              id,
              dayOf(notAfter),
              revocation?.reason,
              subject,
              serial,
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
