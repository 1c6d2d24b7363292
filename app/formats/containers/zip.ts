import { buffer } from 'node:stream/consumers';
import { crc32 } from 'node:zlib';
import { type Entry, fromBufferPromise } from 'yauzl';
import { asBuffer } from '../../crypto/bytes.ts';
import { CountersignError, Damaged, LimitExceeded } from '../../errors.ts';
import { KeyNotRead, MAX_ENTRIES } from '../contents.ts';
import type { Budget } from './budget.ts';
import type { Part } from './part.ts';

export async function* zipParts(bytes: Uint8Array, budget: Budget): AsyncGenerator<Part> {
  try {
    // Nothing is written to disk, so a name that yauzl would refuse as a path does no harm.
    const zip = await fromBufferPromise(asBuffer(bytes), { decodeStrings: false });
    if (zip.entryCount > MAX_ENTRIES)
      throw new LimitExceeded(
        `This archive has more than ${MAX_ENTRIES} files, which is the limit.`,
      );
    // yauzl holds each file to its declared size, so a bomb is known before any of it is inflated.
    const entries: Entry[] = [];
    for await (const entry of zip.eachEntry()) {
      budget.spend(entry.uncompressedSize);
      if (entry.uncompressedSize > 0) entries.push(entry);
    }

    for (const entry of entries) {
      const file = { name: entry.fileNameRaw.toString(), isFile: true };
      if (entry.canDecodeFileData()) {
        const content = await buffer(await zip.openReadStreamPromise(entry));
        if (crc32(content) !== entry.crc32)
          throw new Damaged('The zip archive is damaged: a file in it fails its checksum.');
        yield { ...file, bytes: content };
      } else {
        const how = entry.isEncrypted() ? 'encrypted' : 'compressed';
        const sentence = `The zip archive has ${how} it in a way that Countersign does not open. Unpack it, and import the file.`;
        yield { ...file, refusal: new KeyNotRead(sentence) };
      }
    }
  } catch (error) {
    if (error instanceof CountersignError) throw error;
    throw new Damaged('The zip archive is damaged or cut short.', { cause: error });
  }
}
