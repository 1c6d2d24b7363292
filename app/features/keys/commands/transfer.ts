import { Cancelled, CountersignError } from '../../../errors.ts';
import { examples, outOption, type Register } from '../../../terminal/arguments.ts';
import { printImported } from '../../../terminal/items.ts';
import { err } from '../../../terminal/output.ts';
import { passphrasesFor, warnIfUnprotected } from '../../../terminal/passphrases.ts';
import { filesNamed } from '../../../terminal/wildcards.ts';
import type { Imported } from '../../../workspace/storage.ts';
import { exportItem, planExport } from '../operations/export.ts';
import { importFile } from '../operations/import.ts';

/** An item that two of the files hold is listed once. */
function addNew<Row extends { id: string }>(rows: Row[], more: Row[]): void {
  const known = new Set(rows.map(({ id }) => id));
  for (const row of more) if (!known.has(row.id)) rows.push(row);
}

export const register: Register = (program, cli) => {
  program
    .command('import')
    .description('add keys and certificates from files in any usual format')
    .argument('<files...>', '"-" is standard input; "inspect" previews a file', filesNamed)
    .option('--label <label>', 'name the new keys')
    .option('--non-exportable', 'never let the keys be exported, except inside a backup')
    .addHelpText(
      'afterAll',
      examples('import identity.p12', 'import key.pem certificate.pem --label "Release key"'),
    )
    .action(async (files, { label, nonExportable }) => {
      const context = await cli.unlock();
      const all: Imported & { skipped: string[]; skippedKeys: string[]; warnings: string[] } = {
        keys: [],
        certificates: [],
        documents: [],
        skipped: [],
        skippedKeys: [],
        warnings: [],
      };
      const losses: string[] = [];
      let succeeded = false;

      for (const file of files) {
        const name = context.files.nameOf(file);
        try {
          const result = await cli.withKeyPassphrases(file, (passphrases) =>
            importFile(context, { file, ...passphrases, label, exportable: !nonExportable }),
          );
          succeeded = true;
          addNew(all.keys, result.keys);
          addNew(all.certificates, result.certificates);
          addNew(all.documents, result.documents);
          all.skipped.push(...result.skipped);
          all.warnings.push(...result.warnings);
          all.skippedKeys.push(...result.skippedKeys);
          for (const skipped of result.skipped) {
            if (result.skippedKeys.includes(skipped))
              losses.push(`A private key was NOT imported, so keep ${name}. ${skipped}`);
            else err.warning(`Skipped in ${name}: ${skipped}`);
          }
          for (const warning of result.warnings) err.warning(warning);
        } catch (error) {
          if (!(error instanceof CountersignError) || error instanceof Cancelled) throw error;
          cli.fail(error.message.includes(name) ? error.message : `${name}: ${error.message}`);
        }
      }
      // A certificate in a later file may have given a key its name.
      for (const row of all.keys)
        row.label = context.workspace.ring.keys.get(row.spkiSha256)?.label ?? row.label;
      if (succeeded)
        cli.show(all, () => printImported([...all.keys, ...all.certificates, ...all.documents]));
      // Last, so that a long table cannot push it off the screen.
      for (const loss of losses) cli.fail(loss);
    });

  program
    .command('export')
    .description('write a certificate or a key to a file')
    .argument('<item>')
    .requiredOption(
      '--format <format>',
      'such as pem, der, p7b, public-key, pkcs8, pkcs1, p12, p12-legacy or openssh; "countersign show ITEM" lists all that fit',
    )
    .addOption(outOption())
    .addHelpText(
      'afterAll',
      examples(
        'export "Release key" --format pem --out certificate.pem',
        'export "Release key" --format p12-legacy --out identity.p12',
      ),
    )
    .action(async (item, { format, out: file }) => {
      const context = await cli.unlock();
      const { secret } = await planExport(context, { item, format });
      const passphrases = secret ? await passphrasesFor(cli, file, 'the exported key') : undefined;
      const result = await exportItem(context, { item, format, out: file, ...passphrases });
      warnIfUnprotected(passphrases?.passphrase);
      for (const warning of result.warnings) err.warning(warning);
      cli.showWritten(file, result, `Wrote ${file}.`);
    });
};
