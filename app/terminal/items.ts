// What the commands that list, make or import items share.
import { type CommandUnknownOpts, Option } from '@commander-js/extra-typings';
import { GENERATED_KEY_TYPES } from '../crypto/key-types.ts';
import { DOCUMENT_FORMATS } from '../formats/documents.ts';
import type { ItemRow, KeyRow } from '../workspace/rows.ts';
import { out } from './output.ts';

export function remarksOn(row: ItemRow): string {
  const remarks =
    row.kind === 'key'
      ? [
          row.compromised && 'COMPROMISED',
          row.token === undefined ? !row.exportable && 'non-exportable' : 'on a token',
        ]
      : [row.hasKey && 'with key'];
  return [row.revoked && 'REVOKED', ...remarks, ...row.tags.map((tag) => `#${tag}`)]
    .filter(Boolean)
    .join(', ');
}

export function printGenerated({ id, label, typeName, spkiSha256, token }: KeyRow): void {
  out.line(`Generated the ${typeName} key "${label}"${token ? ` on the token "${token}"` : ''}.`);
  out.facts([
    { label: 'Id', value: id },
    { label: 'Fingerprint', value: spkiSha256, style: 'hash' },
  ]);
}

export function printImported(rows: (ItemRow & { added: boolean })[]): void {
  out.table(
    ['ID', 'KIND', 'RESULT', 'LABEL'],
    rows.map((row) => [
      row.id,
      row.kind === 'key' ? `${row.typeName} key` : DOCUMENT_FORMATS[row.format].noun,
      row.added ? 'imported' : 'already present',
      row.label,
    ]),
    'There was nothing to import.',
  );
}

/** Adds `generate`, for a key in the ring or on a token. */
export function generateCommand(parent: CommandUnknownOpts) {
  return parent
    .command('generate')
    .addOption(
      new Option('--type <type>', 'the kind of key')
        .choices(GENERATED_KEY_TYPES)
        .makeOptionMandatory(),
    )
    .requiredOption('--label <label>', 'what to call it');
}
