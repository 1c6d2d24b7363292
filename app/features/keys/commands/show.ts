import type { Fact } from '../../../formats/display.ts';
import { examples, type Register } from '../../../terminal/arguments.ts';
import { remarksOn } from '../../../terminal/items.ts';
import { out } from '../../../terminal/output.ts';
import { features, type Standing } from '../../../workspace/features.ts';
import type { Context, OutputOf } from '../../../workspace/operation.ts';
import { describeItem } from '../operations/items.ts';

type Detail = OutputOf<typeof describeItem>;

/** X.509 and Noise have `verify` for this. */
async function standingOf(context: Context, detail: Detail): Promise<Standing | undefined> {
  const formats = detail.binnedAt ? [] : detail.kind === 'key' ? detail.formats : [detail.format];
  const [load] = features.flatMap(({ standings }) =>
    formats.flatMap((it) => standings?.[it] ?? []),
  );
  return load && (await load()).standingOf(context, detail);
}

function factsOf(detail: Detail, standing: Fact[] = []): Fact[] {
  const isKey = detail.kind === 'key';
  const uses = isKey ? detail.uses.filter(({ allowed }) => allowed).map(({ use }) => use) : [];
  const facts: Fact[] = [
    { label: 'Id', value: detail.id },
    ...detail.facts,
    { label: 'Fingerprint', value: isKey ? detail.spkiSha256 : detail.sha256, style: 'hash' },
    { label: 'Allowed uses', value: isKey ? uses.join(', ') || 'none' : '' },
    ...standing,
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
  return facts.filter(({ value }) => value !== '');
}

export const register: Register = (program, cli) => {
  program
    .command('show')
    .description('describe one key or certificate in the ring')
    .argument('<item>')
    .addHelpText('afterAll', examples('show "Release key"'))
    .action(async (item) => {
      const context = await cli.unlock();
      const detail = await describeItem(context, { item });
      const standing = await standingOf(context, detail);
      const { editable, ...plain } = detail;
      cli.show({ ...plain, ...standing?.json }, () => {
        out.line(detail.label, 'bold');
        out.facts(factsOf(detail, standing?.facts));
        standing?.print?.();
        if (detail.notes) out.block(`\n${detail.notes}`);
      });
    });
};
