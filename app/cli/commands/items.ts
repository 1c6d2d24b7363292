import { Option } from '@commander-js/extra-typings';
import { counted } from '../../formats/display.ts';
import { DOCUMENT_FORMATS, type DocumentFormat } from '../../formats/documents.ts';
import { matchesSearch, SORTS } from '../../formats/searching.ts';
import { backupStatus } from '../../operations/backup.ts';
import {
  binItems,
  describeItem,
  editItem,
  listItems,
  purgeItems,
  tagItems,
  unbinItems,
} from '../../operations/items.ts';
import type { DocumentRow, ItemRow, KeyRow } from '../../operations/rows.ts';
import { examples, type Register, repeated } from '../arguments.ts';
import { err, out } from '../output.ts';

type Listing = { keys: KeyRow[]; certificates: DocumentRow[]; documents: DocumentRow[] };

function remarksOn(row: ItemRow): string {
  const remarks =
    row.kind === 'key'
      ? [
          row.compromised && 'COMPROMISED',
          row.token && 'on a token',
          !row.exportable && !row.token && 'non-exportable',
        ]
      : [row.hasKey && 'with key'];
  return [row.revoked && 'REVOKED', ...remarks, ...row.tags.map((tag) => `#${tag}`)]
    .filter(Boolean)
    .join(', ');
}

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
      row.notAfter?.slice(0, 10),
      remarksOn(row),
    ]);
    out.table([heading, 'LABEL', 'TYPE', 'EXPIRES', ''], cells);
  }
}

export const register: Register = (program, cli) => {
  program
    .command('list')
    .description('list the keys and certificates')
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
    .addHelpText('after', examples('list', 'list --search "developer id" --sort expiry'))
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
          `${counted(unsavedKeys, 'key has', 'keys have')} no backup yet. Make one with "countersign backup FILE".`,
          'dim',
        );
    });

  program
    .command('show')
    .description('describe one key or certificate')
    .argument('<item>')
    .addHelpText('after', examples('show "Release key"'))
    .action(async (item) => {
      const { editable, ...detail } = await describeItem(await cli.unlock(), { item });
      cli.show(detail, () => {
        out.line(detail.label, 'bold');
        const uses =
          detail.kind === 'key'
            ? detail.uses.filter(({ allowed }) => allowed).map(({ use }) => use)
            : [];
        const facts = [
          { label: 'Id', value: detail.id },
          ...detail.facts,
          {
            label: 'Fingerprint',
            value: detail.kind === 'key' ? detail.spkiSha256 : detail.sha256,
            style: 'hash' as const,
          },
          { label: 'Allowed uses', value: detail.kind === 'key' ? uses.join(', ') || 'none' : '' },
          {
            label: 'Remarks',
            value: [detail.binnedAt && 'in the bin', remarksOn(detail)].filter(Boolean).join(', '),
          },
          ...detail.related.map((row) => ({
            label: row.kind === 'key' ? 'Private key' : row.formatName,
            value: row.label,
            note: row.id,
          })),
          { label: 'Exports as', value: detail.exports.map(({ format }) => format).join(', ') },
        ];
        out.facts(facts.filter(({ value }) => value !== ''));
        if (detail.notes) out.block(`\n${detail.notes}`);
      });
    });

  program
    .command('edit')
    .description("change an item's label or notes")
    .argument('<item>')
    .option('--label <label>', 'its new label')
    .option('--notes <text>', 'its new notes, in place of the old')
    .addHelpText('after', examples('edit "Release key" --notes "Renew in March"'))
    .action(async (item, changes) =>
      cli.show(await editItem(await cli.unlock(), { item, ...changes }), ({ label }) =>
        out.line(`Saved "${label}".`),
      ),
    );

  program
    .command('tag')
    .description('add tags to items, or remove them')
    .argument('<items...>')
    .option('--add <tag>', 'may be repeated', repeated)
    .option('--remove <tag>', 'may be repeated', repeated)
    .addHelpText('after', examples('tag "Release key" --add production'))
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
    .description('deleted items wait here until they are purged')
    .addHelpText('after', examples('bin add 3f9a', 'bin restore 3f9a'));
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
      await cli.confirm(
        `Delete ${counted(items.length, 'item')} for good? A private key can then come back only from a backup.`,
      );
      cli.show(await purgeItems(context, { items }), report('Deleted'));
    });
};
