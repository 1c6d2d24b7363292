// Warns before a new certificate takes remote signing away from a key that has it.
import { DOCUMENT_FORMATS, type ParsedDocument, showsKeyCertifies } from '../formats/documents.ts';
import { whyTakenForIssuer } from '../formats/x509/issuer-detection.ts';
import { whyNot } from '../gate/uses.ts';
import type { Key } from '../keyring/keys.ts';
import type { Ring } from '../keyring/ring.ts';
import { keysOf } from './lookup.ts';

const signsRemotely = (ring: Ring, key: Key) => !whyNot(ring, key, 'remote-signing');

const certifies = ({ summary, bytes }: ParsedDocument, key: Key) =>
  showsKeyCertifies(summary, key.spkiSha256) ||
  (summary.format === 'x509' && whyTakenForIssuer(() => bytes) !== undefined);

/** For a key that is about to become an authority's. */
export function authorityWarnings(ring: Ring, key: Key | undefined): string[] {
  return key && signsRemotely(ring, key)
    ? [
        `"${key.label}" will no longer be able to sign code remotely, because an authority's key never does.`,
      ]
    : [];
}

/** For documents that are about to be imported, which anyone could have written. */
export function importWarnings(ring: Ring, documents: ParsedDocument[]): string[] {
  return ring.snapshot(() =>
    documents.flatMap((document) =>
      keysOf(ring, document.summary)
        .filter((key) => certifies(document, key) && signsRemotely(ring, key))
        .map(
          ({ label }) =>
            `The ${DOCUMENT_FORMATS[document.summary.format].noun} "${document.summary.subject}" lets your key "${label}" certify others, so that key cannot sign code remotely while it is in the key ring or the bin. If you did not ask for it, do not keep it.`,
        ),
    ),
  );
}
