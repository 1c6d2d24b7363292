// Checks every record of a ring. It removes nothing.
import { type KeyPair, keyPairFromPkcs8 } from '../crypto/private-keys.ts';
import { fileProblems } from './file-problems.ts';
import { KEYS, type KeySummary, summariseKey } from './keys.ts';
import type { Ring } from './ring.ts';

export interface Problem {
  /** The record that it concerns, if it concerns one. */
  id?: string;
  message: string;
  remedy: string;
  repairable?: boolean;
}

const RESTORE = 'Import it again or restore a backup. The damaged record stays in the file.';

const RECOVER =
  'Its private key is intact, and a repair recovers it, though as non-exportable for good. To keep its label and marks, restore a backup first.';

export function examineRing(ring: Ring, path: string): { records: number; problems: Problem[] } {
  const problems = fileProblems(ring, path);
  for (const kind of ring.records.alteredKinds()) {
    problems.push({
      message: `A ${kind} was damaged, removed or put back to an older version outside Countersign.`,
      remedy:
        'Check your keys, pairings and rules against a backup, and then repair to accept them as they are. Until then, no rule signs without asking.',
      repairable: true,
    });
  }
  let records = 0;
  for (const kind of ring.records.kinds()) {
    const { byName, damaged } = ring.records.shelf(kind);
    records += byName.size + damaged.size;
    for (const id of damaged) {
      const canRecover =
        kind === KEYS.kind && Boolean(ring.records.tryBody({ kind, id })?.fill(0).length);
      problems.push({
        id,
        message: `The description of the ${kind} ${id} is damaged.`,
        repairable: canRecover,
        remedy: canRecover ? RECOVER : RESTORE,
      });
    }
    for (const record of byName.values()) {
      if (ring.records.tryBody(record)?.fill(0)) continue;
      const label = Reflect.get(Object(record.summary), 'label') ?? record.name;
      problems.push({
        id: record.id,
        message: `The content of the ${kind} "${label}" is damaged.`,
        remedy: RESTORE,
      });
    }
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

/** Gives a new description to each key whose own is damaged but whose private half is intact. Then accepts the records as they are. */
export async function repairRing(ring: Ring): Promise<string[]> {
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
  ring.records.acceptAsTheyAre();
  return recovered;
}
