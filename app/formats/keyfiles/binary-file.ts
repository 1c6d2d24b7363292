// Tells the binary key files that are not ASN.1 by their magic numbers, and loads the reader of each.
import { asBuffer } from '../../crypto/bytes.ts';
import type { FileContents } from '../contents.ts';
import type { Opener } from '../opener.ts';

/** A blob's type, version and algorithm, then "RSA1", "RSA2", "DSS1" or "DSS2". */
const KEY_BLOB = /^(00.{22})?0[67]02000000..0000(525341|445353)3[12]/;

/** Undefined if `bytes` are none of them. */
export async function readBinaryFile(
  bytes: Uint8Array,
  opener: Opener,
): Promise<FileContents | undefined> {
  const start = asBuffer(bytes).toString('hex', 0, 24);
  if (/^(feedfeed|cececece)/.test(start)) return (await import('./jks.ts')).readJks(bytes, opener);
  if (start.startsWith('1ef1b5b0')) return (await import('./microsoft.ts')).readPvk(bytes, opener);
  if (KEY_BLOB.test(start)) return (await import('./microsoft.ts')).readKeyBlob(bytes);
  if (start.startsWith('0000000043455254'))
    return (await import('./microsoft.ts')).readSerialisedStore(bytes, opener);
  return undefined;
}
