import { sha256Hex } from '../../../crypto/digest.ts';
import { keyTypeName } from '../../../crypto/key-types.ts';
import { FileContents } from '../../../formats/contents.ts';
import { DOCUMENT_FORMATS } from '../../../formats/documents.ts';
import { FILE, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { readAnyFile } from '../../../workspace/reading.ts';
import { inArrays } from '../../../workspace/rows.ts';

/** Describes a file and changes nothing. With a ring unlocked, `present` says what it already holds, and `warnings` what importing would cost. */
export const inspectFile = operation(
  { file: FILE, passphrase: PASSPHRASE.optional() },
  async (context, { file, passphrase }) => {
    const found = await readAnyFile(context, file, passphrase);
    const [contents, recognised] =
      'advice' in found ? [new FileContents(found.format), found] : [found, undefined];
    const ring = context.workspace.isUnlocked ? context.workspace.ring : undefined;
    const isLive = (item: { binnedAt?: string | undefined } | undefined) =>
      item !== undefined && !item.binnedAt;

    const keys = contents.keys.map(({ spki, type, label }) => {
      const spkiSha256 = sha256Hex(spki);
      return {
        spkiSha256,
        type,
        typeName: keyTypeName(type),
        label,
        present: ring && isLive(ring.keys.get(spkiSha256)),
      };
    });
    const documents = contents.documents.map(({ summary: { links, ...summary }, facts }) => ({
      ...summary,
      formatName: DOCUMENT_FORMATS[summary.format].name,
      facts,
      present: ring && isLive(ring.documents.get(summary.sha256)),
      hasKey: summary.spkiSha256s.some(
        (fingerprint) =>
          keys.some((key) => key.spkiSha256 === fingerprint) || isLive(ring?.keys.get(fingerprint)),
      ),
    }));
    return {
      format: contents.format,
      ...inArrays(keys, documents),
      skipped: contents.skipped,
      hasSignature: contents.hasSignature,
      warnings: ring
        ? (await import('../../../workspace/lost-uses.ts')).importWarnings(ring, contents.documents)
        : [],
      facts: recognised?.facts ?? [],
      advice: recognised?.advice,
    };
  },
);
