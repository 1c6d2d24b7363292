import type { Fact } from '../../../formats/display.ts';
import type { OutputOf } from '../../index.ts';
import { describeItem } from '../operations/items.ts';
import type { Context } from '../../../workspace/operation.ts';
import { examples, type Register } from '../../../terminal/arguments.ts';
import { err, out } from '../../../terminal/output.ts';
import { remarksOn } from '../../../terminal/rows.ts';

type Detail = OutputOf<'describeItem'>;
type Chain = OutputOf<'describeNdnChain'>;

interface Standing {
  /** That of an NDN certificate, or one for each NDN name that a key holds. */
  chains?: Chain[];
  credential?: Pick<OutputOf<'showPolicyCredential'>, 'standing' | 'sentence' | 'warnings'>;
}

async function chainsOf(context: Context, detail: Detail): Promise<Chain[]> {
  const { describeNdnChain, listNdnIdentities } = await import('../../ndn/operations/index.ts');
  const certificates =
    detail.kind === 'key'
      ? (await listNdnIdentities(context, {})).filter(
          ({ spkiSha256 }) => spkiSha256 === detail.spkiSha256,
        )
      : [detail];
  return Promise.all(certificates.map(({ id }) => describeNdnChain(context, { certificate: id })));
}

/** What the rest of the ring says of an item. X.509 and Noise have `verify` for that. */
async function standingOf(context: Context, detail: Detail): Promise<Standing> {
  if (detail.binnedAt) return {};
  const formats = detail.kind === 'key' ? detail.formats : [detail.format];
  if (formats.includes('ndn')) return { chains: await chainsOf(context, detail) };
  if (detail.kind === 'key' || detail.format !== 'keynote') return {};
  const { showPolicyCredential } = await import('../../policy/operations/index.ts');
  const { standing, sentence, warnings } = await showPolicyCredential(context, { item: detail.id });
  return { credential: { standing, sentence, warnings } };
}

function factsOf(detail: Detail, { credential }: Standing): Fact[] {
  const isKey = detail.kind === 'key';
  const uses = isKey ? detail.uses.filter(({ allowed }) => allowed).map(({ use }) => use) : [];
  const facts: Fact[] = [
    { label: 'Id', value: detail.id },
    ...detail.facts,
    { label: 'Fingerprint', value: isKey ? detail.spkiSha256 : detail.sha256, style: 'hash' },
    { label: 'Allowed uses', value: isKey ? uses.join(', ') || 'none' : '' },
    { label: 'Standing', value: credential?.sentence ?? '' },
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

function printChain(chain: Chain): void {
  out.line();
  out.chain(
    chain.map(({ name, isAnchor, isCurrent, isRevoked }) => ({
      name,
      isAnchor,
      problems: [
        ...(isRevoked ? ['A CA of this key ring has revoked it.'] : []),
        ...(isCurrent ? [] : ['It is not valid now.']),
      ],
    })),
  );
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
      for (const warning of standing.credential?.warnings ?? []) err.warning(warning);
      const { editable, ...plain } = detail;
      cli.show({ ...plain, ...standing }, () => {
        out.line(detail.label, 'bold');
        out.facts(factsOf(detail, standing));
        standing.chains?.forEach(printChain);
        if (detail.notes) out.block(`\n${detail.notes}`);
      });
    });
};
