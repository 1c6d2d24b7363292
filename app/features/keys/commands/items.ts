import { Option } from '@commander-js/extra-typings';
import { counted } from '../../../formats/display.ts';
import { DOCUMENT_FORMATS, type DocumentFormat } from '../../../formats/documents.ts';
import { matchesSearch, SORTS } from '../../../formats/searching.ts';
import { examples, type Register, repeated, wrongUsage } from '../../../terminal/arguments.ts';
import { remarksOn } from '../../../terminal/items.ts';
import { dayOf, err, out } from '../../../terminal/output.ts';
import { findItem, refuseGuess } from '../../../workspace/lookup.ts';
import type { DocumentRow, ItemRow, KeyRow } from '../../../workspace/rows.ts';
import { backupStatus } from '../../ring/public.ts';
import {
  binItems,
  editItem,
  listItems,
  purgeItems,
  tagItems,
  unbinItems,
} from '../operations/items.ts';

type Listing = { keys: KeyRow[]; certificates: DocumentRow[]; documents: DocumentRow[] };

function printListing({ keys, certificates, documents }: Listing, whenEmpty: string): void {
  const sections = Object.entries({
    KEY: keys,
    CERTIFICATE: certificates,
    DOCUMENT: documents,
  }).filter(([, rows]) => rows.length > 0);
  if (sections.length === 0) out.line(whenEmpty);
  for (const [index, [heading, rows]] of sections.entries()) {
    if (index > 0) out.line();
    const cells = rows.map((row) => [
      row.id,
      row.label,
      row.kind === 'key' ? row.typeName : row.formatName,
      dayOf(row.notAfter),
      remarksOn(row),
    ]);
    out.table([heading, 'LABEL', 'TYPE', 'EXPIRES', 'REMARKS'], cells);
  }
}

export const register: Register = (program, cli) => {
  program
    .command('list')
    .description('list the keys and certificates in the ring')
    .option(
      '--search <words>',
      'only those whose label, subject, issuer, tags, notes or fingerprint have every word',
    )
    .option('--tag <tag>', 'only those with this tag; may be repeated', repeated)
    .addOption(
      new Option('--format <format>', 'only documents of this format, and their keys').choices(
        Object.keys(DOCUMENT_FORMATS) as DocumentFormat[],
      ),
    )
    .addOption(
      new Option('--sort <order>', 'what to order them by')
        .choices(['label', 'added', 'expiry'] as const)
        .default('label' as const),
    )
    .addHelpText('afterAll', examples('list', 'list --search "developer id" --sort expiry'))
    .action(async ({ search = '', tag: tags = [], format, sort }) => {
      const context = await cli.unlock();
      const { keys, certificates, documents, damaged } = await listItems(context, {});
      const chosen = <Row extends ItemRow>(rows: Row[]) =>
        rows
          .filter(matchesSearch(search))
          .filter(
            (row: ItemRow) =>
              tags.every((tag) => row.tags.includes(tag)) &&
              (!format ||
                (row.kind === 'key' ? row.formats.includes(format) : row.format === format)),
          )
          .sort(SORTS[sort]);

      const listing = {
        keys: chosen(keys),
        certificates: chosen(certificates),
        documents: chosen(documents),
        damaged,
      };
      const isEmpty = keys.length + certificates.length + documents.length === 0;
      cli.show(listing, () =>
        printListing(
          listing,
          isEmpty
            ? 'The key ring is empty. Add to it with "countersign import" or "countersign key generate".'
            : 'Nothing matches.',
        ),
      );

      if (damaged > 0)
        err.warning(
          `${counted(damaged, 'damaged record')} cannot be listed. Run "countersign doctor".`,
        );
      const { unsavedKeys } = await backupStatus(context, {});
      if (unsavedKeys > 0 && !cli.options.json)
        err.line(
          `${counted(unsavedKeys, 'key has', 'keys have')} no backup yet. Make one with "countersign backup FILE", or after each change with "countersign auto-backup on FOLDER".`,
          'dim',
        );
    });

  program
    .command('edit')
    .description("change an item's label or notes")
    .argument('<item>')
    .option('--label <label>', 'its new label')
    .option('--notes <text>', 'its new notes, in place of the old')
    .addHelpText('afterAll', examples('edit "Release key" --notes "Renew in March"'))
    .action(async (item, changes) => {
      if (Object.keys(changes).length === 0) wrongUsage('Give --label, --notes or both.');
      cli.show(await editItem(await cli.unlock(), { item, ...changes }), ({ label }) =>
        out.line(`Saved "${label}".`),
      );
    });

  program
    .command('tag')
    .description('add tags to items, or remove them')
    .argument('<items...>')
    .option('--add <tag>', 'a tag to add; may be repeated', repeated)
    .option('--remove <tag>', 'a tag to remove; may be repeated', repeated)
    .addHelpText('afterAll', examples('tag "Release key" --add production'))
    .action(async (items, tags) => {
      const rows = await tagItems(await cli.unlock(), { items, ...tags });
      cli.show(rows, () =>
        out.table(
          ['ID', 'LABEL', 'TAGS'],
          rows.map((row) => [row.id, row.label, row.tags.join(', ')]),
        ),
      );
    });

  const bin = program
    .command('bin')
    .description('delete items, take them back, or purge them for good')
    .addHelpText('afterAll', examples('bin add "Old key"', 'bin restore "Old key"'));
  const report = (verb: string) => (items: { label: string }[]) =>
    items.forEach(({ label }) => out.line(`${verb} "${label}".`));
  bin
    .command('list')
    .description('list what is in the bin')
    .action(async () =>
      cli.show(await listItems(await cli.unlock(), { bin: true }), (listing) =>
        printListing(listing, 'The bin is empty.'),
      ),
    );
  bin
    .command('add')
    .description('move items to the bin, where they cannot be used')
    .argument('<items...>')
    .action(async (items) =>
      cli.show(await binItems(await cli.unlock(), { items }), report('Binned')),
    );
  bin
    .command('restore')
    .description('take items out of the bin')
    .argument('<items...>')
    .action(async (items) =>
      cli.show(await unbinItems(await cli.unlock(), { items }), report('Restored')),
    );
  bin
    .command('purge')
    .description('delete items in the bin for good')
    .argument('<items...>')
    .action(async (items) => {
      const context = await cli.unlock();
      const { ring } = context.workspace;
      for (const item of items) refuseGuess(ring, item);
      const found = items.map((item) => findItem(ring, item));
      const labels = found.map(({ label }) => `"${label}"`);
      await cli.confirm(
        `Delete ${labels.join(', ')} for good? A private key can then come back only from a backup.`,
      );
      cli.show(await purgeItems(context, { items: found.map(({ id }) => id) }), report('Deleted'));
    });
};
