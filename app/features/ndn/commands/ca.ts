import { type CommandUnknownOpts, InvalidArgumentError, Option } from '@commander-js/extra-typings';
import { commaList, counted, roughDuration } from '../../../formats/display.ts';
import { type Register, someOf, wholeNumber, wrongUsage } from '../../../terminal/arguments.ts';
import { dayOf, err, out } from '../../../terminal/output.ts';
import { CHALLENGES, type NamingRule } from '../format/ca-settings.ts';
import * as ndn from '../operations/index.ts';
import { assignments, CA_HELP, dialectOption } from './options.ts';
import { registerServe } from './serve.ts';

const USUAL_PORTS = { starttls: 587, tls: 465, none: 25 };

function namingRules(text: string, earlier: NamingRule[] = []): NamingRule[] {
  const [type, parameters = ''] = text.split(':');
  if (type === 'random' || ((type === 'param' || type === 'hash') && parameters))
    return [...earlier, { type, parameters: commaList(parameters) }];
  throw new InvalidArgumentError('It must be "random", "param:NAME,…" or "hash:NAME,…".');
}

/** The options that `create` and `set` share. */
function settingsCommand(group: CommandUnknownOpts, name: string) {
  return group
    .command(name)
    .option('--conf <file>', 'take the settings from a ca.conf')
    .option('--info <text>', 'a description that requesters see')
    .option('--max-validity <time>', 'the longest that a certificate may last (for a new CA: 90d)')
    .option(
      '--max-suffix-length <n>',
      'how far under the prefix a name may be (for a new CA: 4)',
      wholeNumber(1, 32),
    )
    .option(
      '--challenges <list>',
      'some of pin, email and possession (for a new CA: pin,possession)',
      someOf(CHALLENGES),
    )
    .option(
      '--probe-parameters <list>',
      'what requesters are asked for, such as email',
      (text, earlier: string[] = []) => [...earlier, ...commaList(text)],
    )
    .option(
      '--naming <rule>',
      'how names are suggested: param:NAME,…, hash:NAME,… or random; may be repeated',
      namingRules,
    )
    .addOption(dialectOption());
}

type Ca = Awaited<ReturnType<typeof ndn.redirectNdnCa>> & { skipped?: string[] };

/** Without what only the window's form needs. */
const plainCa = ({ editableInfo, ...ca }: Ca) => ca;

function printCa({ name, certificate, settings, skipped = [] }: ReturnType<typeof plainCa>): void {
  for (const sentence of skipped) err.warning(sentence);
  out.facts(
    [
      { label: 'CA', value: name, note: certificate?.parent && `under ${certificate.parent}` },
      { label: 'Fingerprint', value: certificate?.sha256 ?? 'It has no certificate' },
      { label: 'Issues for', value: `up to ${roughDuration(settings.maxValiditySeconds * 1000)}` },
      { label: 'Challenges', value: settings.challenges.join(', ') },
      { label: 'Asks for', value: settings.probeParameters.join(', ') || 'Nothing' },
      { label: 'Redirects', value: String(settings.redirects.length) },
    ],
    '',
  );
}

export const registerCa: Register = (program, cli) => {
  const group = program.command('ca').description('set up and run an NDNCERT CA');

  settingsCommand(group, 'create')
    .description(
      'set up a CA; a key that has a certificate for the name from a parent makes a sub-CA',
    )
    .argument('[name]', 'the prefix; needed without --conf')
    .option(
      '--key <key>',
      "the CA's key (default: the one that holds the name, or a new P-256 key)",
    )
    .option(
      '--until <when>',
      'when its certificate ends, if that has to be self-signed (default: 5y)',
    )
    .action(async (name, options) =>
      cli.show(plainCa(await ndn.createNdnCa(await cli.unlock(), { name, ...options })), printCa),
    );

  settingsCommand(group, 'set')
    .description("change a CA's settings, from its next start")
    .argument('[ca]', CA_HELP)
    .action(async (ca, options) =>
      cli.show(plainCa(await ndn.configureNdnCa(await cli.unlock(), { ca, ...options })), printCa),
    );

  registerServe(group, cli);

  group
    .command('redirect')
    .description('send some requesters on to another CA')
    .argument('[ca]', CA_HELP)
    .addOption(new Option('--to <item>', "the other CA's certificate").conflicts('clear'))
    .option(
      '--when <name=value>',
      'only with this parameter; for email, the value is the domain',
      (text) => assignments(text),
    )
    .option('--clear', 'remove every redirect')
    .action(async (ca, { to: certificate, when = {}, clear }) => {
      if (!certificate && !clear) wrongUsage('Give either --to or --clear.');
      const [parameter, value] = Object.entries(when)[0] ?? [];
      cli.show(
        plainCa(await ndn.redirectNdnCa(await cli.unlock(), { ca, certificate, parameter, value })),
        printCa,
      );
    });

  group
    .command('mail')
    .description('set the SMTP server for the email challenge')
    .argument('[ca]', CA_HELP)
    .requiredOption('--host <name>', "the server's name or address")
    .requiredOption('--from <address>', 'the sender of its messages')
    .addOption(
      new Option('--security <kind>', 'how the connection is protected')
        .choices(['starttls', 'tls', 'none'] as const)
        .default('starttls' as const),
    )
    .option(
      '--port <n>',
      "the server's port (default: 587, 465 or 25, to suit --security)",
      wholeNumber(1, 65_535),
    )
    .option('--user <name>', 'log in with this name')
    .option('--password-file <file>', "that user's password (or COUNTERSIGN_SMTP_PASSWORD)")
    .option('--test <address>', 'send a test message there')
    .action(
      async (
        ca,
        { host, from, security, port = USUAL_PORTS[security], user = '', passwordFile, test },
      ) => {
        const context = await cli.unlock();
        const source = {
          name: `Password of ${user}`,
          option: '--password-file',
          file: passwordFile,
          variable: 'COUNTERSIGN_SMTP_PASSWORD',
        };
        const password = user ? await cli.secret(source) : undefined;
        const result = await ndn.setNdnMailServer(context, {
          ca,
          host,
          from,
          security,
          port,
          user,
          password,
        });
        if (test) await ndn.sendNdnTestMail(context, { ca, to: test });
        cli.show(plainCa(result), ({ name }) =>
          out.line(
            `${name} sends mail through ${host}.${test ? ' The test message was taken.' : ''}`,
          ),
        );
      },
    );

  group
    .command('list')
    .description("list the ring's CAs")
    .action(async () =>
      cli.show((await ndn.listNdnCas(await cli.unlock(), {})).map(plainCa), (cas) => {
        out.table(
          ['CA', 'CHALLENGES', 'EXPIRES', 'FINGERPRINT'],
          cas.map(({ name, settings, certificate }) => [
            name,
            settings.challenges.join(','),
            dayOf(certificate?.notAfter),
            certificate?.sha256,
          ]),
          'There are no CAs. Set one up with "countersign ndn ca create".',
        );
      }),
    );

  group
    .command('issued')
    .description('list the certificates issued, newest first')
    .argument('[ca]', CA_HELP)
    .action(async (ca) =>
      cli.show(await ndn.listNdnIssued(await cli.unlock(), { ca }), (issued) => {
        out.table(
          ['FINGERPRINT', 'CHALLENGE', 'EXPIRES', 'STATE', 'NAME'],
          issued.map(({ sha256, challenge, notAfter, revokedAt, identity }) => [
            sha256.slice(0, 16),
            challenge,
            dayOf(notAfter),
            revokedAt ? 'revoked' : 'issued',
            identity,
          ]),
          'Nothing has been issued.',
        );
      }),
    );

  group
    .command('revoke')
    .description('stop serving certificates and taking them as proof; nobody else is told')
    .argument(
      '<certificate>',
      'the start of a fingerprint, or a name for all that were issued for it and under it',
    )
    .action(async (certificate) => {
      const context = await cli.unlock();
      const plan = await ndn.revokeNdnCertificates(context, { certificate, dryRun: true });
      const names = plan.revoked.map(({ name }) => name).join(', ') || certificate;
      await cli.confirm(`Revoke ${names}? This cannot be undone.`);
      cli.show(await ndn.revokeNdnCertificates(context, { certificate }), ({ revoked }) =>
        out.line(
          `Revoked ${counted(revoked.length, 'certificate')}. NDNCERT has no way to tell anyone who holds a copy.`,
        ),
      );
    });

  group
    .command('remove')
    .description("forget a CA's settings; its key and what it issued stay")
    .argument('<ca>')
    .action(async (ca) => {
      const context = await cli.unlock();
      await cli.confirm(`Remove the CA ${ca}?`);
      cli.show(await ndn.removeNdnCa(context, { ca }), ({ name }) => out.line(`Removed ${name}.`));
    });
};
