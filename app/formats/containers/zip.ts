import { constants, crc32, inflateRawSync } from 'node:zlib';
import { type Entry, fromBufferPromise } from 'yauzl';
import { asBuffer } from '../../crypto/bytes.ts';
import { CountersignError, Damaged } from '../../errors.ts';
import { KeyNotRead } from '../contents.ts';
import type { Budget } from './budget.ts';
import type { Part } from './part.ts';

const STORED = 0;

export async function* zipParts(bytes: Uint8Array, budget: Budget): AsyncGenerator<Part> {
  try {
    // Nothing is written to disk, so a name that yauzl would refuse as a path does no harm.
    const zip = await fromBufferPromise(asBuffer(bytes), { decodeStrings: false });
    budget.countFiles(zip.entryCount);
    // Each file is held to its declared size, so a bomb is known before any of it is inflated.
    const entries: Entry[] = [];
    let packedBytes = 0;
    for await (const entry of zip.eachEntry()) {
      budget.spend(entry.uncompressedSize);
      // Data that many files share would be inflated once for each, even if it gives next to nothing.
      if ((packedBytes += entry.compressedSize) > bytes.length)
        throw new Damaged('The zip archive is damaged: its files overlap.');
      if (entry.uncompressedSize > 0) entries.push(entry);
    }

    for (const entry of entries) {
      const file = { name: entry.fileNameRaw.toString(), isFile: true };
      if (entry.canDecodeFileData()) {
        // A stream for each of thousands of small files would take seconds.
        const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
        const packed = bytes.subarray(fileDataStart, fileDataStart + entry.compressedSize);
        const size = entry.uncompressedSize;
        const content =
          entry.compressionMethod === STORED
            ? packed
            : inflateRawSync(packed, {
                maxOutputLength: size,
                chunkSize: size + constants.Z_MIN_CHUNK,
              });
        if (content.length !== size || crc32(content) !== entry.crc32)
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
