import { InvalidInput } from '../../errors.ts';
import { Opener } from '../../formats/opener.ts';

/** The X.509 certificates of a file in any format that can be imported, in their order. */
export async function certificatesIn(bytes: Uint8Array, name: string): Promise<Uint8Array[]> {
  const { readBytes } = await import('../reading.ts');
  const found = await readBytes(bytes, new Opener());
  const certificates =
    'advice' in found ? [] : found.documents.filter(({ summary }) => summary.format === 'x509');
  if (certificates.length === 0)
    throw new InvalidInput(`${name} holds no X.509 certificate.`, 'file');
  return certificates.map((certificate) => certificate.bytes);
}
