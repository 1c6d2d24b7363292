// The releases that were approved. The next release of a product is compared with the last of these.
import * as z from 'zod';
import { utf8 } from '../../crypto/bytes.ts';
import { attempt } from '../../errors.ts';
import type { Stored } from '../../keyring/collection.ts';
import type { RecordKind } from '../../keyring/record-kind.ts';
import type { Ring } from '../../keyring/ring.ts';
import { RELEASE_STATEMENTS } from './approvers/records.ts';
import type { Product } from './format/plan.ts';
import { compareVersions } from './format/versions.ts';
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
  job: z.record(z.string(), z.string()).optional(),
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

export const KINDS = [RELEASES, RELEASE_STATEMENTS];
export { replay } from './approvers/records.ts';

/** Newest first. */
export function releasesOf(ring: Ring): Stored<Release>[] {
  return ring
    .collection(RELEASES)
    .list()
    .toSorted((a, b) => b.sequence - a.sequence || b.approvedAt.localeCompare(a.approvedAt));
}

export function productsOf(ring: Ring, release: Stored<Release>): Judged[] {
  return JSON.parse(ring.collection(RELEASES).text(release));
}

type Listed = Release['products'][number];

/** One word in an Info.plist turns each of these into another. */
const familyOf = (noun: string) => noun.replace(/^macOS (app|framework)$/, 'macOS bundle');

/** Of a release's inputs with one identifier, the one that the next must not fall below. */
function highest(products: Listed[]): Listed | undefined {
  const isNumbered = ({ version = '' }: Listed) => compareVersions(version, version) === 0;
  const byVersion = (a: Listed, b: Listed) =>
    compareVersions(b.version ?? '', a.version ?? '') ?? 0;
  return products.filter(isNumbered).sort(byVersion)[0] ?? products[0];
}

/** Gives the last approved release of each product. If its record is damaged, all that it was allowed counts as new. */
export function historyOf(ring: Ring): (product: Product) => Earlier | undefined {
  const releases = releasesOf(ring);
  const bodies = new Map<Release, Judged[] | undefined>();
  const released = new Set(
    releases.flatMap(({ products }) => products.flatMap(({ identifiers }) => identifiers)),
  );
  return ({ noun, identifiers, member, programs: present }) => {
    const own = new Set(identifiers);
    const isKin = (other: Listed) =>
      familyOf(other.noun) === familyOf(noun) && other.identifiers.some((it) => own.has(it));
    // A version is that of the first identifier.
    const isItself = (other: Listed) =>
      isKin(other) && other.member === member && other.identifiers[0] === identifiers[0];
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
    // A product that has been released by itself is no new program, and inherits nothing from one that it joins.
    const known = new Set(programs.map(({ identifier }) => identifier));
    const joining = present
      .filter(({ identifier }) => released.has(identifier) && !known.has(identifier))
      .map((it) => ({ ...it, entitlements: {} }));
    return {
      at: release.approvedAt,
      product: { ...highest(release.products.filter(isSame)), programs: [...programs, ...joining] },
    };
  };
}

export function recordRelease(
  ring: Ring,
  release: Pick<Release, 'release' | 'label' | 'approvedBy' | 'pairing' | 'job'>,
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
