// The signature embedded in a Mach-O file or a disk image. A CMS signature covers the code directories,
// and they cover everything else.
import { equalBytes } from '../../crypto/bytes.ts';
import { digest } from '../../crypto/digest.ts';
import { attempt, Damaged, LimitExceeded } from '../../errors.ts';
import { ByteReader } from '../byte-reader.ts';
import { FileSource } from '../file-source.ts';
import { type CmsSigner, readCmsSigners } from '../signed-files/cms-signers.ts';
import type { SignedFile } from '../signed-files/signature.ts';
import { CodeDirectory } from './code-directory.ts';
import { readSignedAttributes } from './signed-attributes.ts';

const WHAT = 'code signature';
const MAGIC = 0xfade0cc0;
/** Enough for the page hashes of ten gigabytes of code. */
export const MAX_SIGNATURE_BYTES = 128 * 2 ** 20;
const MAX_BLOBS = 64;
export const BLOB_HEADER_BYTES = 8;

export const SLOT = {
  directory: 0,
  infoPlist: 1,
  requirements: 2,
  resources: 3,
  entitlements: 5,
  trailer: 6,
  derEntitlements: 7,
  cms: 0x10000,
};
export const ALTERNATE_DIRECTORIES = [0x1000, 0x1001, 0x1002, 0x1003, 0x1004];
/** The special slots whose content is in the file itself. */
const SEALED = new Map([
  [2, 'requirements'],
  [5, 'entitlements'],
  [SLOT.trailer, 'trailer fields'],
  [7, 'entitlements'],
  [8, 'launch constraints'],
  [9, 'launch constraints'],
  [10, 'launch constraints'],
  [11, 'library constraints'],
]);

const BUNDLE =
  "The signature also seals a bundle's Info.plist and resources. The bundle is not here, so they were not checked.";

export interface SignedCode {
  name: string;
  /** All that precedes the signature. */
  code: FileSource;
  signature: FileSource;
  /** How many bytes follow the signature, where none should. */
  surplus: number;
  /** A disk image's trailer, in the form that is hashed. */
  trailer?: Buffer;
}

export function unsignedCode(name: string, absence = 'It is not signed.'): SignedFile {
  return { parts: [{ name, absence }], unchecked: [] };
}

/** The blobs of a SuperBlob by slot, each with its header. */
export function readBlobs(bytes: Buffer): Map<number, Buffer> {
  const index = new ByteReader(bytes, WHAT);
  const [magic, , count] = [index.uint32(), index.uint32(), index.uint32()];
  if (magic !== MAGIC) throw new Damaged(`The ${WHAT} is damaged.`);
  if (count > MAX_BLOBS)
    throw new LimitExceeded(`The ${WHAT} has ${count} parts; the limit is ${MAX_BLOBS}.`);

  const blobs = new Map<number, Buffer>();
  while (blobs.size < count) {
    const [slot, offset] = [index.uint32(), index.uint32()];
    // With two in one slot, we might check one and macOS use the other.
    if (blobs.has(slot)) throw new Damaged(`The ${WHAT} is damaged: it has a part twice.`);
    const length = new ByteReader(bytes.subarray(offset + 4), WHAT).uint32();
    blobs.set(slot, new ByteReader(bytes.subarray(offset), WHAT).take(length));
  }
  return blobs;
}

export function encodeWords(...words: number[]): Buffer {
  const bytes = Buffer.alloc(4 * words.length);
  words.forEach((word, index) => bytes.writeUInt32BE(word, 4 * index));
  return bytes;
}

export function encodeBlob(magic: number, ...parts: Uint8Array[]): Buffer {
  const content = Buffer.concat(parts);
  return Buffer.concat([encodeWords(magic, BLOB_HEADER_BYTES + content.length), content]);
}

/** The reverse of `readBlobs`. */
export function encodeBlobs(blobs: Map<number, Uint8Array>): Buffer {
  let end = BLOB_HEADER_BYTES + 4 + 8 * blobs.size;
  const index = [...blobs].flatMap(([slot, { length }]) => [slot, (end += length) - length]);
  return encodeBlob(MAGIC, encodeWords(blobs.size, ...index), ...blobs.values());
}

async function findAlteration(
  signer: CmsSigner,
  primary: Buffer,
  blobs: Map<number, Buffer>,
  { code, surplus, trailer }: SignedCode,
): Promise<string | undefined> {
  const { message = new Uint8Array() } = signer;
  const listed = attempt(() => readSignedAttributes(message))?.codeHashes ?? [];
  const alternates = ALTERNATE_DIRECTORIES.flatMap((slot) => blobs.get(slot) ?? []);
  const areSigned =
    (await signer.covers(FileSource.of(primary))) &&
    alternates.length === Math.max(listed.length - 1, 0) &&
    alternates.every((bytes) =>
      listed.some((signed) => equalBytes(digest(signed.hash, bytes), signed.digest)),
    );
  if (!areSigned) return 'Its code directory is not the one that was signed.';

  for (const directory of [primary, ...alternates].map(CodeDirectory.read)) {
    const difference = await directory.findDifference(code);
    if (difference) return difference;
    for (const [slot, name] of SEALED) {
      if (!directory.agreesOn(slot, slot === SLOT.trailer ? trailer : blobs.get(slot)))
        return `Its ${name} are not those that were signed.`;
    }
  }
  return surplus > 0 ? 'Bytes were added after its signature.' : undefined;
}

export async function readCodeSignature(signed: SignedCode): Promise<SignedFile> {
  const { name, signature } = signed;
  if (signature.size > MAX_SIGNATURE_BYTES)
    throw new LimitExceeded(`The ${WHAT} is over ${MAX_SIGNATURE_BYTES / 2 ** 20} MiB, the limit.`);

  const blobs = readBlobs(await signature.read(0, signature.size));
  const primary = blobs.get(SLOT.directory);
  if (!primary) throw new Damaged(`The ${WHAT} is damaged: it has no code directory.`);
  const cms = blobs.get(SLOT.cms)?.subarray(BLOB_HEADER_BYTES);
  const signers = cms?.length ? readCmsSigners(cms).signers : [];
  const directories = [primary, ...ALTERNATE_DIRECTORIES.flatMap((slot) => blobs.get(slot) ?? [])];
  if (signers.length === 0) {
    const absence = 'It has only an ad hoc signature, which no key made.';
    return { parts: [{ name, absence, directories }], unchecked: [] };
  }

  const directory = attempt(() => CodeDirectory.read(primary));
  return {
    parts: signers.map((signer) => ({
      name,
      directories,
      signature: {
        ...signer,
        findAlteration: () => findAlteration(signer, primary, blobs, signed),
      },
    })),
    unchecked: directory?.seals(SLOT.resources) || directory?.seals(SLOT.infoPlist) ? [BUNDLE] : [],
  };
}
