import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import {
  DOCUMENT_FORMATS,
  type DocumentFormat,
  type DocumentSummary,
  type ParsedDocument,
} from '../formats/documents.ts';
import { type Collection, listIndex, type Stored } from './collection.ts';
import { ITEM_FIELDS, laterBinState, newItemFields, outOfBin } from './items.ts';
import type { RecordKind } from './record-kind.ts';

const STORED_SUMMARY = z.object({
  ...ITEM_FIELDS,
  format: z.enum(Object.keys(DOCUMENT_FORMATS) as DocumentFormat[]),
  sha256: z.string(),
  subject: z.string(),
  issuer: z.string().optional(),
  caption: z.string().optional(),
  spkiSha256s: z.array(z.string()),
  notBefore: z.string().optional(),
  notAfter: z.string().optional(),
  authority: z.boolean(),
  links: z.record(z.string(), z.string()),
}) satisfies z.ZodType<DocumentSummary>;

type StoredSummary = z.output<typeof STORED_SUMMARY>;
export type Document = Stored<StoredSummary>;

/** The body of each record is the document's bytes. */
export type Documents = Collection<StoredSummary>;

export const DOCUMENTS: RecordKind<StoredSummary> = {
  kind: 'document',
  schema: STORED_SUMMARY,
  nameOf: ({ sha256 }) => sha256,
  hasBody: true,
  merge: (ours, theirs) => [
    {
      ...ours,
      ...laterBinState(ours, theirs),
      links: { ...theirs.links, ...ours.links },
      // The owner's acceptance of a credential holds for its latest import alone.
      addedAt:
        ours.format === 'keynote' && theirs.addedAt > ours.addedAt ? theirs.addedAt : ours.addedAt,
    },
  ],
};

/** As `addKey`, for a document. */
export function addDocument(
  documents: Documents,
  { summary, bytes }: Omit<ParsedDocument, 'facts'>,
): { document: Document; added: boolean } {
  const existing = documents.get(summary.sha256);
  // The same bytes can come with more known about them, as a certificate does with its private key.
  const links = { ...existing?.links, ...summary.links };
  const added = !existing || Boolean(existing.binnedAt) || !documents.hasSoundBody(existing);
  if (existing && !added && isDeepStrictEqual(links, existing.links))
    return { document: existing, added };
  const fields = existing ?? newItemFields(summary.subject);
  return {
    document: documents.put({ ...fields, ...summary, links, ...outOfBin(existing) }, bytes),
    added,
  };
}

/** Makes a look-up of documents by the values that `valuesOf` gives. */
export function documentIndex(
  valuesOf: (document: Document) => string[],
): (documents: Documents, value: string) => Document[] {
  const lookUp = listIndex(valuesOf);
  return (documents, value) => lookUp(documents.list(), value);
}

/** The documents about the key with this fingerprint, those in the bin included. */
export const documentsOfKey = documentIndex((document) => document.spkiSha256s);
