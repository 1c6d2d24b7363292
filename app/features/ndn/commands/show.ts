import { out } from '../../../terminal/output.ts';
import type { Standing } from '../../../workspace/features.ts';
import type { Context, OutputOf } from '../../../workspace/operation.ts';
import type { ItemRow } from '../../../workspace/rows.ts';
import { describeNdnChain, listNdnIdentities } from '../operations/identities.ts';

function printChain(chain: OutputOf<typeof describeNdnChain>): void {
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

/** The chain of an NDN certificate, or one for each NDN name that a key holds. */
export async function standingOf(context: Context, item: ItemRow): Promise<Standing> {
  const certificates =
    item.kind === 'key'
      ? (await listNdnIdentities(context, {})).filter((it) => it.spkiSha256 === item.spkiSha256)
      : [item];
  const chains = await Promise.all(
    certificates.map(({ id }) => describeNdnChain(context, { certificate: id })),
  );
  return { json: { chains }, print: () => chains.forEach(printChain) };
}
