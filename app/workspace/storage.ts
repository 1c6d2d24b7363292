import { sha256Hex } from '../crypto/digest.ts';
import type { FileContents } from '../formats/contents.ts';
import { counted } from '../formats/display.ts';
import { inArrays } from '../formats/documents.ts';
import { recallKeys } from '../gate/key-history.ts';
import { addDocument } from '../keyring/documents.ts';
import { newItemFields } from '../keyring/items.ts';
import { addKey, placeholderLabel } from '../keyring/keys.ts';
import type { Prepared } from '../keyring/records.ts';
import type { Ring } from '../keyring/ring.ts';
import { pacer } from '../waiting.ts';
import { keysOf } from './lookup.ts';
import type { Context } from './operation.ts';
import {
  type DocumentRow,
  type KeyRow,
  liveCertificates,
  rowOfDocument,
  rowOfKey,
} from './rows.ts';
import type { Workspace } from './workspace.ts';

export interface Imported {
  keys: (KeyRow & { added: boolean })[];
  certificates: (DocumentRow & { added: boolean })[];
  documents: (DocumentRow & { added: boolean })[];
}

/** A key that has no name of its own takes its certificate's, whichever of the two came first. */
function nameKeys(ring: Ring, spkiSha256s: string[]): void {
  for (const key of keysOf(ring, { spkiSha256s: [...new Set(spkiSha256s)] })) {
    const [certificate] =
      key.label === placeholderLabel(key) ? liveCertificates(ring.documents, key) : [];
    if (certificate) ring.keys.update(key, { label: certificate.label });
  }
}

/** Seals the new documents a few at a time, so that `store` is brief. It writes nothing, so it can be cancelled. */
export async function prepareDocuments(
  { workspace, signal, progress }: Context,
  documents: FileContents['documents'],
): Promise<Prepared[]> {
  const known = new Set(workspace.ring.documents.list().map(({ sha256 }) => sha256));
  const pace = pacer(signal, progress);
  const prepared: Prepared[] = [];
  for (const [index, { summary, bytes }] of documents.entries()) {
    await pace(
      () => `Encrypting ${index.toLocaleString('en')} of ${counted(documents.length, 'item')}…`,
    );
    if (!known.has(summary.sha256))
      prepared.push(
        workspace.ring.documents.prepare({ ...newItemFields(summary.subject), ...summary }, bytes),
      );
  }
  return prepared;
}

/**
 * Puts keys and documents into the ring, all or none. `summary` says for the audit log how they came,
 * given what was new; nothing is logged if nothing was.
 */
export function store(
  { ring, gate }: Workspace,
  contents: Pick<FileContents, 'keys' | 'documents'>,
  summary: (what: string) => string,
  {
    label,
    exportable = true,
    prepared = [],
  }: { label?: string | undefined; exportable?: boolean; prepared?: Prepared[] } = {},
): Imported {
  return ring.transaction(() => {
    const fresh = ring.documents.addPrepared(prepared);
    const documents = contents.documents.map((parsed) => {
      const document =
        fresh.has(parsed.summary.sha256) && ring.documents.get(parsed.summary.sha256);
      return document ? { document, added: true } : addDocument(ring.documents, parsed);
    });
    const absent = contents.keys
      .map(({ spki }) => sha256Hex(spki))
      .filter((it) => !ring.keys.get(it));
    const keys = contents.keys.map((pair) => addKey(ring.keys, pair, label ?? pair.label));
    recallKeys(ring, gate.audit, absent);
    for (const { key } of keys)
      if (!exportable && key.exportable) ring.keys.update(key, { exportable });
    const fingerprints = keys.map(({ key }) => key.spkiSha256);
    nameKeys(ring, [...fingerprints, ...documents.flatMap(({ document }) => document.spkiSha256s)]);

    const keyRows = keysOf(ring, { spkiSha256s: fingerprints }).map((key, index) => ({
      ...rowOfKey(ring, key),
      added: keys[index]?.added ?? false,
    }));
    const rows = inArrays(
      keyRows,
      documents.map(({ document, added }) => ({ ...rowOfDocument(ring, document), added })),
    );

    const added = { key: rows.keys, certificate: rows.certificates, document: rows.documents };
    const what = Object.entries(added).flatMap(([noun, list]) => {
      const count = list.filter((row) => row.added).length;
      return count > 0 ? counted(count, noun) : [];
    });
    if (what.length > 0) {
      const facts = keyRows
        .filter((row) => row.added)
        .map((row) => ({ label: row.label, value: row.spkiSha256, style: 'hash' as const }));
      gate.audit.done('import', summary(what.join(' and ')), { facts });
    }
    return rows;
  });
}
