// Finds the code signature of a UDIF disk image, which lies just before its trailer.
import type { FileSource } from '../file-source.ts';
import { TRAILER_BYTES } from '../signed-files/kinds.ts';
import type { SignedFile } from '../signed-files/signature.ts';
import { readCodeSignature, unsignedCode } from './code-signature.ts';

const NAME = 'Image';
const SIGNATURE_START_AT = 296;
const SIGNATURE_SIZE_AT = 304;

export async function readDiskImage(file: FileSource): Promise<SignedFile> {
  const body = file.part(0, file.size - TRAILER_BYTES);
  const trailer = await file.read(body.size, TRAILER_BYTES);
  const { start, size } = signatureRangeOf(trailer);
  if (size === 0) return unsignedCode(NAME);

  return readCodeSignature({
    name: NAME,
    code: body.part(0, start),
    signature: body.part(start, size),
    surplus: body.size - start - size,
    // The signature's size is not known when the trailer is hashed, and stapling a ticket changes it.
    trailer: withSignatureSize(trailer, 0),
  });
}

/** Where a trailer says that the signature is. */
export function signatureRangeOf(trailer: Buffer): { start: number; size: number } {
  return {
    start: Number(trailer.readBigUInt64BE(SIGNATURE_START_AT)),
    size: Number(trailer.readBigUInt64BE(SIGNATURE_SIZE_AT)),
  };
}

export function withSignatureSize(trailer: Uint8Array, size: number): Buffer {
  const copy = Buffer.from(trailer);
  copy.writeBigUInt64BE(BigInt(size), SIGNATURE_SIZE_AT);
  return copy;
}
