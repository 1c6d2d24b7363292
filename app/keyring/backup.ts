// Copies a whole ring out. It opens every private key, so the linter lets nothing but the gate import it.
import { toBase64 } from '../crypto/bytes.ts';
import { type Backup, isPortable } from './backup-file.ts';
import type { Ring } from './ring.ts';

export interface RingCopy {
  backup: Backup;
  /** What was too damaged to copy. */
  leftOut: string[];
}

/** `doubts` are the caller's own, beside those that the records give. */
export function copyRing(ring: Ring, doubts: string[]): RingCopy {
  return ring.snapshot(() => {
    const records: Backup['records'] = [];
    const leftOut: string[] = [];
    const doubted = new Set([...ring.records.alteredKinds(), ...doubts]);
    for (const kind of ring.records.kinds().filter(isPortable)) {
      const { byName, damaged } = ring.records.shelf(kind);
      const lost = [...damaged];
      for (const record of byName.values()) {
        const body = ring.records.tryBody(record);
        if (body)
          records.push({ kind, name: record.name, summary: record.summary, body: toBase64(body) });
        else lost.push(record.id);
      }
      if (lost.length > 0) doubted.add(kind);
      leftOut.push(...lost);
    }
    const audit: string[] = [];
    for (const { sequence, text } of ring.journal.forward()) {
      if (text === undefined) leftOut.push(`audit entry ${sequence}`);
      else audit.push(text);
    }
    const createdAt = new Date().toISOString();
    const backup = { createdAt, ringId: ring.id, records, audit };
    return { backup: doubted.size > 0 ? { ...backup, doubts: [...doubted] } : backup, leftOut };
  });
}
