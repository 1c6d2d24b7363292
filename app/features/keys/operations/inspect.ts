import * as z from 'zod';
import { sha256Hex } from '../../../crypto/digest.ts';
import { keyTypeName } from '../../../crypto/key-types.ts';
import { FileContents } from '../../../formats/contents.ts';
import { DOCUMENT_FORMATS, inArrays } from '../../../formats/documents.ts';
import { FILE, KEY_PASSPHRASES, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { readAnyFile } from '../../../workspace/reading.ts';

/** Describes a file and changes nothing. With a ring unlocked, `present` says what it already holds, and `warnings` what importing would cost. */
export const inspectFile = operation(
  {
    file: FILE,
    passphrase: PASSPHRASE.optional(),
    keyPassphrases: KEY_PASSPHRASES,
    /** How many certificates, and how many other documents, get their facts. All do by default. */
    detailed: z.number().optional(),
  },
  async (context, { file, passphrase, keyPassphrases, detailed = Infinity }) => {
    const found = await readAnyFile(context, file, passphrase, keyPassphrases);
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
    const summarise = () =>
      contents.documents.map(({ summary: { links, ...summary }, facts }) => ({
        ...summary,
        formatName: DOCUMENT_FORMATS[summary.format].name,
        facts,
        present: ring && isLive(ring.documents.get(summary.sha256)),
        hasKey: summary.spkiSha256s.some(
          (fingerprint) =>
            keys.some((key) => key.spkiSha256 === fingerprint) ||
            isLive(ring?.keys.get(fingerprint)),
        ),
      }));
    const { certificates, documents } = inArrays(
      keys,
      ring ? ring.snapshot(summarise) : summarise(),
    );
    for (const list of [certificates, documents])
      for (const row of list.slice(detailed)) row.facts = [];
    const costs = ring
      ? (await import('../../../workspace/lost-uses.ts')).importWarnings(ring, contents.documents)
      : [];
    return {
      format: contents.format,
      keys,
      certificates,
      documents,
      skipped: contents.skipped,
      skippedKeys: contents.skippedKeys,
      hasSignature: contents.hasSignature,
      warnings: [...contents.warnings, ...costs],
      facts: recognised?.facts ?? [],
      advice: recognised?.advice,
    };
  },
);
