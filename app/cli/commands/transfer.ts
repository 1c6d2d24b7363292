import { Cancelled, CountersignError } from '../../errors.ts';
import { DOCUMENT_FORMATS } from '../../formats/documents.ts';
import { exportItem, planExport } from '../../operations/exporting.ts';
import { type Imported, importFile } from '../../operations/importing.ts';
import { examples, type Register } from '../arguments.ts';
import { err, out } from '../output.ts';

/** An item that two of the files hold is listed once. */
function addNew<Row extends { id: string }>(rows: Row[], more: Row[]): void {
  const known = new Set(rows.map(({ id }) => id));
  for (const row of more) if (!known.has(row.id)) rows.push(row);
}

function printImported({ keys, certificates, documents }: Imported): void {
  const rows = [...keys, ...certificates, ...documents].map((row) => [
    row.id,
    row.kind === 'key' ? `${row.typeName} key` : DOCUMENT_FORMATS[row.format].noun,
    row.added ? 'imported' : 'already present',
    row.label,
  ]);
  if (rows.length > 0) out.table(['ID', 'KIND', 'RESULT', 'LABEL'], rows);
}

export const register: Register = (program, cli) => {
  program
    .command('import')
    .description('add keys and certificates from files in any usual format')
    .argument('<files...>', '"-" is standard input; "inspect" previews a file')
    .option('--label <label>', 'name the new keys')
    .option('--non-exportable', 'never let the keys be exported, except inside a backup')
    .addHelpText(
      'after',
      examples('import identity.p12', 'import key.pem certificate.pem --label "Release key"'),
    )
    .action(async (files, { label, nonExportable }) => {
      const context = await cli.unlock();
      const all: Imported & { skipped: string[] } = {
        keys: [],
        certificates: [],
        documents: [],
        skipped: [],
      };
      let succeeded = false;

      for (const file of files) {
        const name = context.files.nameOf(file);
        try {
          const result = await cli.withFilePassphrase(file, (passphrase) =>
            importFile(context, { file, passphrase, label, exportable: !nonExportable }),
          );
          succeeded = true;
          addNew(all.keys, result.keys);
          addNew(all.certificates, result.certificates);
          addNew(all.documents, result.documents);
          all.skipped.push(...result.skipped);
          for (const skipped of result.skipped) err.warning(`Skipped in ${name}: ${skipped}`);
        } catch (error) {
          if (!(error instanceof CountersignError) || error instanceof Cancelled) throw error;
          cli.fail(error.message.includes(name) ? error.message : `${name}: ${error.message}`);
        }
      }
      if (succeeded) cli.show(all, printImported);
    });

  program
    .command('export')
    .description('write a certificate or a key to a file')
    .argument('<item>')
    .requiredOption('--format <format>', '"countersign show ITEM" lists those that fit')
    .requiredOption('--out <file>', 'where to write it')
    .addHelpText(
      'after',
      examples(
        'export "Release key" --format pem --out certificate.pem',
        'export "Release key" --format p12-legacy --out identity.p12',
      ),
    )
    .action(async (item, { format, out: file }) => {
      const context = await cli.unlock();
      const { secret } = await planExport(context, { item, format });
      context.files.checkWritable(file);
      const passphrases = secret && {
        ringPassphrase: await cli.ringPassphrase(),
        passphrase: await cli.newSecret(cli.fileSource('the exported key')),
      };

      const result = await exportItem(context, { item, format, out: file, ...passphrases });
      if (secret && !result.encrypted)
        err.warning('The passphrase is empty, so anyone who has this file has the private key.');
      cli.showWritten(file, result, `Wrote ${file}.`);
    });
};
