// The releases that were approved. The next release of a product is compared with the last of these.
import * as z from 'zod';
import { asBuffer, utf8 } from '../../crypto/bytes.ts';
import { attempt } from '../../errors.ts';
import type { Stored } from '../../keyring/collection.ts';
import type { RecordKind } from '../../keyring/record-kind.ts';
import type { Ring } from '../../keyring/ring.ts';
import type { Product } from './format/plan.ts';
import type { Earlier, Judged } from './judgement.ts';

const RELEASE = z.object({
  /** That of its session in the audit log. */
  release: z.string(),
  label: z.string(),
  /** Higher than that of every release that the ring had then, whatever the clock said. */
  sequence: z.int(),
  approvedAt: z.string(),
  approvedBy: z.string(),
  pairing: z.string(),
  /** `approved` is all that is known of one whose signer was stopped before it ended. */
  state: z.enum(['approved', 'signed', 'failed']),
  failure: z.string().optional(),
  signatures: z.int(),
  warnings: z.array(z.string()),
  products: z.array(
    z.object({
      noun: z.string(),
      identifiers: z.array(z.string()),
      version: z.string().optional(),
      member: z.string().optional(),
      asksForAdministrator: z.boolean().optional(),
    }),
  ),
});

export type Release = z.output<typeof RELEASE>;

/** The body is the judged products, as JSON. */
export const RELEASES: RecordKind<Release> = {
  kind: 'release',
  schema: RELEASE,
  nameOf: ({ release }) => release,
  hasBody: true,
  merge: (ours, theirs) => [ours.state === 'approved' ? theirs : ours],
};

export const KINDS = [RELEASES];

/** Newest first. */
export function releasesOf(ring: Ring): Stored<Release>[] {
  return ring
    .collection(RELEASES)
    .list()
    .toSorted((a, b) => b.sequence - a.sequence || b.approvedAt.localeCompare(a.approvedAt));
}

export function productsOf(ring: Ring, release: Stored<Release>): Judged[] {
  return JSON.parse(asBuffer(ring.collection(RELEASES).body(release)).toString());
}

/** Gives the last approved release of each product. If its record is damaged, all that it was allowed counts as new. */
export function historyOf(ring: Ring): (product: Product) => Earlier | undefined {
  const releases = releasesOf(ring);
  const bodies = new Map<Release, Judged[] | undefined>();
  return ({ noun, identifiers, member }) => {
    type Listed = Release['products'][number];
    const isKin = (other: Listed) =>
      other.noun === noun && other.identifiers.some((it) => identifiers.includes(it));
    const isItself = (other: Listed) => isKin(other) && other.member === member;
    // A file that is new to its product, or renamed, is compared with the product's others.
    const isSame = releases.some(({ products }) => products.some(isItself)) ? isItself : isKin;
    const release = releases.find(({ products }) => products.some(isSame));
    if (!release) return undefined;
    if (!bodies.has(release))
      bodies.set(
        release,
        attempt(() => productsOf(ring, release)),
      );
    const programs =
      bodies
        .get(release)
        ?.filter(isSame)
        .flatMap((it) => it.programs) ?? [];
    return {
      at: release.approvedAt,
      product: { ...release.products.find(isSame), programs },
    };
  };
}

export function recordRelease(
  ring: Ring,
  release: Pick<Release, 'release' | 'label' | 'approvedBy' | 'pairing'>,
  products: Judged[],
): Stored<Release> {
  return ring.transaction(() =>
    ring.collection(RELEASES).put(
      {
        ...release,
        sequence: (releasesOf(ring)[0]?.sequence ?? 0) + 1,
        approvedAt: new Date().toISOString(),
        state: 'approved',
        signatures: products.reduce((sum, { signatures }) => sum + signatures, 0),
        warnings: [...new Set(products.flatMap(({ warnings }) => warnings))],
        products,
      },
      utf8(JSON.stringify(products)),
    ),
  );
}
