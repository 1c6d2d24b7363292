// Merges a backup into a ring. Nothing that either side has forbidden or withdrawn is allowed afterwards,
// so the order in which backups are restored does not matter, unless a record `restrains`. Labels,
// notes and tags stay the ring's.
import * as z from 'zod';
import { equalBytes } from '../crypto/bytes.ts';
import type { Backup } from './backup-file.ts';
import { KEYS } from './keys.ts';
import { isRetired, PAIRINGS, RETIRED_PAIRINGS } from './pairings.ts';
import { does, isNumbered, isSame, reconcile, saysTheSame } from './reconciling.ts';
import type { RecordKind } from './record-kind.ts';
import type { StoredRecord } from './records.ts';
import { isOriginGone, isRemoved, REMOVALS } from './removals.ts';
import type { Ring } from './ring.ts';

export interface RestoreStep {
  kind: string;
  label: string;
  /**
   * - `updated`, `removed`: the backup knows of a later or stricter word of the owner's.
   * - `withdrawn`: the ring does, so this was not brought back.
   * - `conflict`: the ring has another of that name, or another version of it, which stays.
   */
  outcome: 'added' | 'mended' | 'present' | 'updated' | 'removed' | 'withdrawn' | 'conflict';
  /** Present if the update moved it into the bin. */
  binned?: true;
}

type Outcome = RestoreStep['outcome'];
type Entry = Pick<StoredRecord, 'kind' | 'name' | 'summary'>;
/** The kinds that this version knows, by name. Records of any other are carried as they are. */
export type KnownKinds = ReadonlyMap<string, RecordKind<object>>;

const NAMED = z.object({ label: z.string().optional(), name: z.string().optional() });
const placeOf = ({ kind, name }: Entry) => JSON.stringify([kind, name]);

function isWithdrawn(ring: Ring, kinds: KnownKinds, { kind, name, summary }: Entry): boolean {
  const pairing = kind === PAIRINGS.kind && PAIRINGS.schema.safeParse(summary).data;
  if (pairing) return isRetired(ring, pairing);
  const known = kinds.get(kind);
  return (
    isNumbered(known) &&
    isRemoved(ring.records, kind, name, summary) &&
    !does(known, 'forbids', summary)
  );
}

/** A kind that merges is told by its summaries, since one key has several encodings. So is a damaged record. */
function hasOtherBody(
  ring: Ring,
  kind: RecordKind<object> | undefined,
  existing: StoredRecord,
  body: Uint8Array,
): boolean {
  const stored = kind?.merge ? undefined : ring.records.tryBody(existing);
  const differs = stored !== undefined && !equalBytes(stored, body);
  stored?.fill(0);
  return differs;
}

/** Whether the backup's body is to take the place of the ring's. */
function mendsBody(ring: Ring, existing: StoredRecord, body: Uint8Array): boolean {
  const stored = ring.records.tryBody(existing)?.fill(0);
  if (existing.kind !== KEYS.kind) return !stored;
  // A key that the ring knows only by its place on a token gains its private half.
  return body.length > 0
    ? !stored?.length
    : !stored && Boolean(ring.keys.get(existing.name)?.token);
}

/** Returns only what comparing the ring before and after would not show. */
function mergeRecord(
  ring: Ring,
  kinds: KnownKinds,
  record: Backup['records'][number],
  isSpared = false,
): Outcome | undefined {
  const { records } = ring;
  const { kind, name } = record;
  const known = kinds.get(kind);
  const [body, existing] = [
    Buffer.from(record.body, 'base64'),
    records.shelf(kind).byName.get(name),
  ];
  const isHeld =
    existing !== undefined &&
    saysTheSame(known, existing.summary, record.summary) &&
    !hasOtherBody(ring, known, existing, body);
  if (!isSpared && isWithdrawn(ring, kinds, record)) return isHeld ? undefined : 'withdrawn';
  if (!existing) return void records.put(kind, name, record.summary, body);

  const { summary, winner, more = [] } = reconcile(known, existing.summary, record.summary);
  const isLeftOut = winner === 'ours' && !isHeld;
  // No removal that came with the backup takes a restraint of the ring's, under whatever name it goes on.
  const movesAside =
    does(known, 'restrains', existing.summary) && !saysTheSame(known, existing.summary, summary);
  const ofMore = more.map((other) => {
    const aside = { kind, name: known?.nameOf(other) ?? name, summary: other, body: '' };
    return mergeRecord(ring, kinds, aside, movesAside);
  });
  // If something else has that name, the restraint stays where it is.
  const isKept = (other: object) => {
    const kept = records.shelf(kind).byName.get(known?.nameOf(other) ?? name)?.summary;
    return does(known, 'restrains', kept) && saysTheSame(known, kept, other);
  };
  if (movesAside && !more.every(isKept)) return 'conflict';

  // One record's secret is no use beside another's summary.
  const isMended = (!isLeftOut || (known && !known.hasBody)) && mendsBody(ring, existing, body);
  if (isMended || winner === 'theirs') records.put(kind, name, summary, body);
  else if (!isSame(summary, existing.summary)) records.put(kind, name, summary);

  if (isMended) return 'mended';
  if (isLeftOut) return 'conflict';
  if (more.length > 0) return ofMore.find((outcome) => outcome === 'withdrawn');
  const isOverruled = does(known, 'forbids', summary) && !does(known, 'forbids', record.summary);
  return isOverruled && !isHeld ? 'withdrawn' : undefined;
}

function allRecords({ records }: Ring): Map<string, StoredRecord> {
  const all = records.kinds().flatMap((kind) => [...records.shelf(kind).byName.values()]);
  return new Map(all.map((record) => [placeOf(record), record]));
}

function stepOf({ kind, name, summary }: Entry, outcome: Outcome): RestoreStep {
  const named = NAMED.safeParse(summary).data;
  return { kind, label: named?.label ?? named?.name ?? name, outcome };
}

const isBinned = ({ summary }: Entry) => Reflect.get(Object(summary), 'binnedAt') !== undefined;
const isShown = ({ kind }: Entry) => kind !== REMOVALS.kind;

/** What restoring into a new ring would do. */
export function stepsIntoNewRing(backup: Backup): RestoreStep[] {
  return backup.records.filter(isShown).map((record) => stepOf(record, 'added'));
}

/** `afterwards` may change further records, which are reported with the rest. */
export function restoreRecords(
  ring: Ring,
  backup: Backup,
  kinds: KnownKinds,
  afterwards: () => void,
): RestoreStep[] {
  return ring.transaction(() => {
    const before = allRecords(ring);
    const restrains = ({ kind, summary }: Entry) => does(kinds.get(kind), 'restrains', summary);
    // Only this ring's own removal counts against these. The backup may have one that it did not follow.
    const spared = new Set(
      backup.records.filter((it) => restrains(it) && !isWithdrawn(ring, kinds, it)),
    );
    // A ring that has lost a record of the kind may have held the copy itself.
    const altered = ring.records.alteredKinds();
    // Found before the merge, so that here too it is the ring's own word that counts.
    const outlived = new Set(
      backup.records.filter(
        (it) =>
          isOriginGone(ring.records, it.kind, it.summary) &&
          !before.has(placeOf(it)) &&
          !altered.includes(it.kind) &&
          !does(kinds.get(it.kind), 'forbids', it.summary),
      ),
    );
    const isRemoval = ({ kind }: Entry) => kind === REMOVALS.kind || kind === RETIRED_PAIRINGS.kind;
    for (const record of backup.records.filter(isRemoval)) mergeRecord(ring, kinds, record);
    for (const record of before.values())
      if (!restrains(record) && isWithdrawn(ring, kinds, record)) ring.records.remove(record.id);
    const outcomes = new Map(
      backup.records
        .filter((record) => !isRemoval(record))
        .map((record) => [
          placeOf(record),
          outlived.has(record) ? 'withdrawn' : mergeRecord(ring, kinds, record, spared.has(record)),
        ]),
    );
    afterwards();

    const after = allRecords(ring);
    const brought = new Map<string, Entry>(backup.records.map((it) => [placeOf(it), it]));
    const steps = [...new Map([...brought, ...before, ...after])].flatMap(([place, entry]) => {
      const [was, is] = [before.get(place), after.get(place)];
      const differs = was?.stamp !== is?.stamp && !(was && is && isSame(was.summary, is.summary));
      const change = differs && (was ? (is ? 'updated' : 'removed') : 'added');
      const said = outcomes.get(place);
      const outcome =
        said === 'mended' ? said : change || said || (brought.has(place) && 'present');
      if (!outcome || !isShown(entry)) return [];
      const binned = was && !isBinned(was) && is && isBinned(is);
      return { ...stepOf(entry, outcome), ...(binned && { binned }) };
    });
    // What the other ring had lost may have been a deny rule, so this one is now in doubt as that was.
    if (backup.doubts) ring.records.doubt(backup.doubts);
    return steps;
  });
}

export const changesRing = ({ outcome }: RestoreStep): boolean =>
  !['present', 'withdrawn', 'conflict'].includes(outcome);
