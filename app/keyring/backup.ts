// Copies a whole ring out. It opens every private key, so the linter lets nothing but the gate import it.
import { toBase64 } from '../crypto/bytes.ts';
import { type Backup, isPortable } from './backup-file.ts';
import type { Ring } from './ring.ts';

export interface RingCopy {
  backup: Backup;
  /** What was too damaged to copy. */
  leftOut: string[];
}

export function copyRing(ring: Ring): RingCopy {
  return ring.snapshot(() => {
    const records: Backup['records'] = [];
    const leftOut: string[] = [];
    for (const kind of ring.records.kinds().filter(isPortable)) {
      const { byName, damaged } = ring.records.shelf(kind);
      leftOut.push(...damaged);
      for (const record of byName.values()) {
        const body = ring.records.tryBody(record);
        if (body)
          records.push({ kind, name: record.name, summary: record.summary, body: toBase64(body) });
        else leftOut.push(record.id);
      }
    }
    const audit: string[] = [];
    for (const { sequence, text } of ring.journal.forward()) {
      if (text === undefined) leftOut.push(`audit entry ${sequence}`);
      else audit.push(text);
    }
    return {
      backup: { createdAt: new Date().toISOString(), ringId: ring.id, records, audit },
      leftOut,
    };
  });
}
