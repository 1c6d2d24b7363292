import { InvalidInput } from '../../errors.ts';
import type { FileContents } from '../../formats/contents.ts';
import { Opener } from '../../formats/opener.ts';
import type { Recognised } from '../../workspace/file-support.ts';

/** The X.509 certificates of a file in any format that can be imported, in their order. */
export async function certificatesIn(bytes: Uint8Array, name: string): Promise<Uint8Array[]> {
  const { readBytes } = await import('../../workspace/reading.ts');
  return certificatesAmong(await readBytes(bytes, new Opener()), name);
}

export function certificatesAmong(found: FileContents | Recognised, name: string): Uint8Array[] {
  const certificates =
    'advice' in found ? [] : found.documents.filter(({ summary }) => summary.format === 'x509');
  if (certificates.length === 0)
    throw new InvalidInput(`${name} holds no X.509 certificate.`, 'file');
  return certificates.map((certificate) => certificate.bytes);
}
