// How two records of one name compare, and what a restore keeps of them.
import { isDeepStrictEqual } from 'node:util';
import type { RecordKind } from './record-kind.ts';
import { generationOf } from './removals.ts';

export const isSame = (one: unknown, other: unknown) =>
  isDeepStrictEqual(JSON.parse(JSON.stringify([one])), JSON.parse(JSON.stringify([other])));

/** On any other record, a number or a removal in a backup would be a way around its merge. */
export const isNumbered = (kind: RecordKind<object> | undefined) => !kind || kind.isGrant === true;

export function does(
  kind: RecordKind<object> | undefined,
  effect: 'forbids' | 'restrains',
  summary: unknown,
): boolean {
  const parsed = kind?.[effect] && kind.schema.safeParse(summary).data;
  return Boolean(parsed && kind[effect]?.(parsed));
}

interface Reconciled {
  summary: unknown;
  /** Present if one side's record prevails whole, so that the two are not merged. */
  winner?: 'ours' | 'theirs';
  /** To be kept beside it, under names of their own. */
  more?: object[];
}

/** What to keep of two summaries of one name. */
export function reconcile(
  kind: RecordKind<object> | undefined,
  ours: unknown,
  theirs: unknown,
): Reconciled {
  if (isSame(ours, theirs)) return { summary: ours, winner: 'ours' };
  const [older, newer] =
    generationOf(theirs) > generationOf(ours) ? [ours, theirs] : [theirs, ours];
  const isLater = isNumbered(kind) && generationOf(older) < generationOf(newer);
  const parse = (summary: unknown) => kind?.schema.safeParse(summary).data;
  const stays = does(kind, 'forbids', older) || (older === ours && does(kind, 'restrains', ours));
  if (isLater && !stays) {
    const [later, earlier] = [parse(newer), parse(older)];
    return {
      summary: { ...(newer as object), ...(later && earlier && kind?.supersede?.(later, earlier)) },
      winner: newer === ours ? 'ours' : 'theirs',
    };
  }

  const [one, other] = [parse(ours), parse(theirs)];
  const [merged, ...more] = (one && other && kind?.merge?.(one, other)) ?? [];
  if (!merged) return { summary: ours, winner: 'ours' };
  // The numbers of the later version are kept, and so are fields that this release does not know.
  return { summary: { ...((isLater ? newer : ours) as object), ...merged }, more };
}

export function saysTheSame(
  kind: RecordKind<object> | undefined,
  one: unknown,
  other: unknown,
): boolean {
  const ignored = ['generation', 'since', ...(kind?.incidental ?? [])];
  const gistOf = (summary: unknown) =>
    Object.fromEntries(Object.entries(Object(summary)).filter(([it]) => !ignored.includes(it)));
  return isSame(gistOf(one), gistOf(other));
}
