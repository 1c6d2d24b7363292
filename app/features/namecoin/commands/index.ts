import { type CommandUnknownOpts, Option } from '@commander-js/extra-typings';
import { InvalidInput } from '../../../errors.ts';
import { counted } from '../../../formats/display.ts';
import {
  examples,
  type Register,
  WHEN_HELP,
  wholeNumber,
  wrongUsage,
} from '../../../terminal/arguments.ts';
import type { Invocation } from '../../../terminal/invocation.ts';
import { err, out } from '../../../terminal/output.ts';
import { passphrasesFor, warnIfUnprotected } from '../../../terminal/passphrases.ts';
import { contextFor, SOURCE_HELP, sourceOf } from '../../../terminal/sources.ts';
import { exportItem } from '../../keys/public.ts';
import {
  createNamecoinCertificate,
  describeNamecoinValue,
  namecoinItem,
  namecoinValue,
  readNamecoinFile,
  rehydrateNamecoin,
} from '../operations/index.ts';
import { NAMECOIN_FORMS } from '../rules.ts';

const METER_CELLS = 26;

type Publication = Awaited<ReturnType<typeof namecoinValue>>;

const formOption = () =>
  new Option(
    '--form <form>',
    "d8 is the dehydrated certificate; dane and the bare list hold its key's hash",
  )
    .choices(NAMECOIN_FORMS)
    .default('d8' as const);

function valueCommand(parent: CommandUnknownOpts, name: string) {
  return parent
    .command(name)
    .option('--merge <file>', "the name's present value, to merge the item into")
    .option('--keep', 'keep earlier items, while the server changes over')
    .option('--port <n>', 'the TLS port (default: 443)', wholeNumber(1, 65_535))
    .addOption(formOption());
}

async function textOf(cli: Invocation, file: string | undefined): Promise<string> {
  return file === undefined ? '' : (await readNamecoinFile(cli.context, { file })).exact;
}

/** An empty file is what a failed export leaves, and publishing the result would wipe the name's records. */
async function presentValue(
  cli: Invocation,
  file: string | undefined,
  keep = false,
): Promise<string> {
  if (file === undefined && keep)
    err.warning('Without --merge, --keep has no earlier items to keep.');
  const text = await textOf(cli, file);
  if (file !== undefined && text.trim() === '')
    throw new InvalidInput(
      `${file} is empty. Export the name's present value again, or leave out --merge if it has none.`,
    );
  return text;
}

function meter({ bytes, limit }: Publication): string {
  const full = Math.min(METER_CELLS, Math.round((bytes / limit) * METER_CELLS));
  return `[${'#'.repeat(full).padEnd(METER_CELLS, '.')}] ${bytes} of ${limit} bytes`;
}

function reportFaults(cli: Invocation, { warnings, fits, bytes, limit }: Publication): void {
  for (const warning of warnings) err.warning(warning);
  if (!fits)
    cli.fail(
      `The value is ${counted(bytes - limit, 'byte')} too long to publish. Remove something from it, or use --form dane, which is shorter.`,
    );
}

export const register: Register = (program, cli) => {
  const namecoin = program
    .command('namecoin')
    .description('make and read TLS certificates for .bit names')
    .addHelpText(
      'afterAll',
      examples(
        'namecoin create --key "Web key" --domain www.example.bit --out server.pem',
        'namecoin rehydrate value.json --domain www.example.bit',
      ),
    );

  valueCommand(namecoin, 'create')
    .description('make a certificate, and print the value that publishes it')
    .requiredOption('--key <key>', 'the key to be certified; P-256 fits best')
    .requiredOption('--domain <domain>', 'such as www.example.bit')
    .option('--from <when>', 'when it starts (default: now)')
    .option('--until <when>', `when it ends: ${WHEN_HELP} (default: 365d)`)
    .option('--out <file>', 'write the certificate here, for the web server')
    .option('--key-out <file>', 'export the private key here, under the file passphrase')
    .action(async ({ merge, keyOut, ...options }) => {
      if (keyOut === '-' || options.out === '-' || (keyOut && keyOut === options.out))
        wrongUsage('--out and --key-out each need a file of their own.');
      const context = await cli.unlock();
      const value = await presentValue(cli, merge, options.keep);
      const keyFile = keyOut
        ? { out: keyOut, ...(await passphrasesFor(cli, keyOut, 'the exported key')) }
        : undefined;

      const { id, sha256 } = await createNamecoinCertificate(context, {
        ...options,
        value,
      });
      const publication = await namecoinValue(context, { ...options, item: id, value });
      cli.show({ id, sha256, ...publication }, ({ item, place, name }) => {
        out.line(`The tls item, which belongs at ${place}:`, 'bold');
        out.line(item);
        out.line();
        out.line(`The whole value for ${name}:`, 'bold');
        out.line(publication.value);
        out.line(meter(publication));
      });
      reportFaults(cli, publication);
      if (keyFile) await exportItem(context, { item: id, format: 'pkcs8', ...keyFile });
      warnIfUnprotected(keyFile?.passphrase);
    });

  valueCommand(namecoin, 'value')
    .description("print a name's whole value, with a certificate's item in it")
    .argument('<certificate>', SOURCE_HELP)
    .option('--domain <domain>', "the .bit domain (default: the certificate's own)")
    .action(async (argument, { merge, ...options }) => {
      const source = sourceOf(argument);
      const context = await contextFor(cli, source);
      const publication = await namecoinValue(context, {
        ...source,
        ...options,
        value: await presentValue(cli, merge, options.keep),
      });
      cli.show(publication, ({ value }) => {
        out.line(value);
        err.line(meter(publication), 'dim');
      });
      reportFaults(cli, publication);
    });

  namecoin
    .command('rehydrate')
    .description(
      'print the certificate in a tls item or a whole value, once its signature is checked',
    )
    .argument('<file>')
    .requiredOption('--domain <domain>', 'such as www.example.bit')
    .option('--port <n>', 'only the items for this port', wholeNumber(1, 65_535))
    .option('--out <file>', 'write it here instead')
    .action(async (file, options) => {
      const result = await rehydrateNamecoin(cli.context, {
        ...options,
        value: await textOf(cli, file),
      });
      for (const note of result.notes) err.warning(note);
      if (options.out) return cli.showWritten(options.out, result, `Wrote ${options.out}.`);
      cli.show(result, ({ certificates }) =>
        out.block(certificates.map(({ pem }) => pem).join('')),
      );
    });

  namecoin
    .command('dehydrate')
    .description('print the tls item for a certificate, or say which field prevents it')
    .argument('<certificate>', SOURCE_HELP)
    .addOption(formOption())
    .action(async (argument, { form }) => {
      const source = sourceOf(argument);
      // The item is one JSON value, so --json changes nothing.
      out.line((await namecoinItem(await contextFor(cli, source), { ...source, form })).item);
    });

  namecoin
    .command('show')
    .description('list the tls items in a value')
    .argument('<file>')
    .action(async (file) => {
      const facts = await describeNamecoinValue(cli.context, {
        value: await textOf(cli, file),
      });
      const items = facts.map(({ label: place, value: summary, note }) => ({
        place,
        summary,
        note,
      }));
      cli.show(items, () =>
        facts.length > 0 ? out.facts(facts, '') : out.line('The value has no tls items.'),
      );
    });
};
