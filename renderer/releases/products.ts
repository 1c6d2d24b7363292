// A release's products in a few words.
import { counted, type Fact } from '../../app/formats/display.ts';
import type { Entitlement, Judged } from '../../app/features/releases/judgement.ts';

export type { Entitlement, Judged };
export type Program = Judged['programs'][number];

export const isSoft = ({ isLibrary, hardenedRuntime }: Program): boolean =>
  !isLibrary && !hardenedRuntime;

/** Those that need a look come first, so that no later page hides one. */
export function byConcern<Item>(items: Item[], concernOf: (item: Item) => number): Item[] {
  return items.toSorted((a, b) => concernOf(b) - concernOf(a));
}

export function changeOf({ version, previous, identifiers }: Judged): string | undefined {
  if (!previous) return identifiers.length > 0 ? 'first release' : undefined;
  if (version === previous.version) return version && 'as last time';
  return `was ${previous.version ?? 'without one'}`;
}

export function productFacts(product: Judged): Fact[] {
  const { noun, identifiers, version, previous } = product;
  return [
    { label: noun, value: identifiers.join(', ') || 'No identifier is proven' },
    ...(version || previous?.version
      ? [{ label: 'Version', value: version ?? 'None', note: changeOf(product) }]
      : []),
    ...product.facts.filter(({ claimed }) => !claimed),
  ];
}

export const claimsOf = ({ file, facts }: Judged): Fact[] => [
  { label: 'File name', value: file, claimed: true },
  ...facts.filter(({ claimed }) => claimed),
];

export function runtimeOf(programs: Program[]): { words: string; isWhole: boolean } | undefined {
  const all = programs.filter(({ isLibrary }) => !isLibrary).length;
  const soft = programs.filter(isSoft).length;
  if (all === 0) return undefined;
  const isWhole = soft === 0;
  if (all === 1) return { words: isWhole ? 'On' : 'Off', isWhole };
  const many = counted(all, 'program');
  const words = isWhole
    ? `On in ${all === 2 ? 'both programs' : `all ${many}`}`
    : `Off in ${soft} of ${many}`;
  return { words: all < programs.length ? `${words} that can run` : words, isWhole };
}

/** Each once, however many products have it. */
export function entitlementsOf(products: Judged[]): Entitlement[] {
  const merged = new Map<string, Entitlement>();
  for (const it of products.flatMap(({ entitlements }) => entitlements)) {
    const { isNew, programs } = merged.get(it.name) ?? it;
    const holders = [...new Set([...programs, ...it.programs])];
    merged.set(it.name, { ...it, isNew: isNew || it.isNew, programs: holders });
  }
  return byConcern(
    [...merged.values()],
    ({ isNew, weakens }) => 2 * Number(isNew) + Number(weakens),
  );
}

/** Such as "macOS app, Windows library × 50". */
export function kindsOf(products: Judged[]): string {
  const counts = new Map<string, number>();
  for (const { noun } of products) counts.set(noun, (counts.get(noun) ?? 0) + 1);
  return Array.from(counts, ([noun, count]) => (count > 1 ? `${noun} × ${count}` : noun)).join(
    ', ',
  );
}
