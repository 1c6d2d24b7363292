// Checks every record of a ring. It removes nothing.
import { type KeyPair, keyPairFromPkcs8 } from '../crypto/private-keys.ts';
import type { Problem } from './displacement-report.ts';
import { DOCUMENTS } from './documents.ts';
import { fileProblems } from './file-problems.ts';
import { KEYS, type KeySummary, summariseKey } from './keys.ts';
import { RULES } from './policy.ts';
import type { StoredRecord } from './records.ts';
import type { KnownKinds } from './restore.ts';
import type { Ring } from './ring.ts';

const RECOVER =
  'Its private key is intact, and a repair recovers it, though as non-exportable for good. To keep its label and marks, restore a backup first.';
const SET_ASIDE =
  'Restore a backup or import it again if you can, and then repair, which sets the damaged record aside. It stays in the file.';
const REPLACE =
  'Import it again or restore a backup. If you have no copy of it, delete it for good.';
const DISCARD = 'Restore a backup if you have one, and then run "countersign policy repair".';

/** People see keys and documents in lists, and so can mend or delete one themselves. */
const isItem = (kind: string) => kind === KEYS.kind || kind === DOCUMENTS.kind;

function descriptionProblem(ring: Ring, kind: string, id: string): Problem {
  const message = `The description of the ${kind} ${id} is damaged.`;
  // It may have been a deny rule, so giving it up is a change of policy.
  if (kind === RULES.kind) return { id, message, remedy: DISCARD };
  const canRecover = kind === KEYS.kind && ring.records.tryBody({ kind, id })?.fill(0).length;
  return { id, message, remedy: canRecover ? RECOVER : SET_ASIDE, repairable: true };
}

function contentProblem(kinds: KnownKinds, { id, kind, name, summary }: StoredRecord): Problem {
  const label = Reflect.get(Object(summary), 'label') ?? name;
  const message = `The content of the ${kind} "${label}" is damaged.`;
  if (isItem(kind)) return { id, message, remedy: REPLACE };
  const remedy = needsBody(kinds, kind) ? SET_ASIDE : 'Nothing is lost, and a repair mends it.';
  return { id, message, remedy, repairable: true };
}

const needsBody = (kinds: KnownKinds, kind: string) => !kinds.has(kind) || kinds.get(kind)?.hasBody;

function withDamagedBody({ records }: Ring, kind: string): StoredRecord[] {
  return [...records.shelf(kind).byName.values()].filter((it) => !records.tryBody(it)?.fill(0));
}

export function examineRing(
  ring: Ring,
  path: string,
  kinds: KnownKinds,
): { records: number; problems: Problem[] } {
  const problems = fileProblems(ring, path);
  for (const kind of ring.records.alteredKinds()) {
    problems.push({
      message: `A ${kind} was damaged, removed or put back to an older version outside Countersign, here or in a key ring that was restored into this one.`,
      remedy:
        'Check your keys, pairings and rules against a backup, and then repair to accept them as they are. Until then, no rule signs without asking.',
      repairable: true,
    });
  }
  let records = 0;
  for (const kind of ring.records.kinds()) {
    const { byName, damaged } = ring.records.shelf(kind);
    records += byName.size + damaged.size;
    for (const id of damaged) problems.push(descriptionProblem(ring, kind, id));
    for (const record of withDamagedBody(ring, kind)) problems.push(contentProblem(kinds, record));
  }
  return { records, problems };
}

/** What limits the owner had set on the key is lost, so it gets every one. Damage must not lift a limit. */
function strictestSummary(pair: KeyPair): KeySummary {
  return {
    ...summariseKey(pair),
    uses: [],
    exportable: false,
    compromisedAt: new Date().toISOString(),
    notes:
      'Recovered by a repair, which could not tell what limits this key had and so set them all. If it was not compromised, remove that mark and choose its uses.',
  };
}

/** Gives a new description to each key whose own is damaged but whose private half is intact. */
export async function recoverKeys(ring: Ring): Promise<string[]> {
  const recovered: string[] = [];
  for (const id of [...ring.records.shelf(KEYS.kind).damaged]) {
    const pkcs8 = ring.records.tryBody({ kind: KEYS.kind, id });
    if (!pkcs8?.length) continue;
    const summary = strictestSummary(await keyPairFromPkcs8(pkcs8));
    pkcs8.fill(0);
    // If it was imported again meanwhile, this row takes the place of the newer one and keeps its description.
    const again = ring.keys.get(summary.spkiSha256);
    ring.transaction(() => {
      if (again) ring.keys.remove(again);
      ring.records.putAs(id, KEYS.kind, summary.spkiSha256, KEYS.schema.parse(again ?? summary));
    });
    recovered.push(id);
  }
  return recovered;
}

/** Sets aside what cannot be read, and accepts the other records as they are. Returns the kind of each that it set aside. */
export function acceptRecords(ring: Ring, kinds: KnownKinds): string[] {
  const { records } = ring;
  return ring.transaction(() => {
    const setAside = records.kinds().flatMap((kind) => {
      const ids = kind === RULES.kind ? [] : [...records.shelf(kind).damaged];
      for (const { id, name, summary } of isItem(kind) ? [] : withDamagedBody(ring, kind)) {
        if (needsBody(kinds, kind)) ids.push(id);
        else records.put(kind, name, summary, new Uint8Array());
      }
      for (const id of ids) records.setAside(id);
      return ids.map(() => kind);
    });
    records.acceptAsTheyAre();
    return setAside;
  });
}
