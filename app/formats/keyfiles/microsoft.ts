// Microsoft's key blobs, alone (.snk) or in a PVK file, and its serialised certificate stores (.sst).
import { asBuffer, equalBytes, toBigInt, utf8 } from '../../crypto/bytes.ts';
import { digest } from '../../crypto/digest.ts';
import { unsupportedKey } from '../../crypto/public-keys.ts';
import { rc4 } from '../../crypto/rc4.ts';
import { Damaged } from '../../errors.ts';
import { ByteReader } from '../byte-reader.ts';
import { FileContents } from '../contents.ts';
import type { Opener } from '../opener.ts';
import { certificateDocument, crlDocument, publicKeyDocument } from '../x509/summaries.ts';
import { keyPairFromJwk, spkiFromJwk } from './jwk.ts';
import { rsaJwk } from './openssh.ts';

const BLOB_HEADER_BYTES = 8;
const MAX_BITS = 16_384;
const STORE_ELEMENT = { certificate: 0x20, crl: 0x21, trustList: 0x22 };

const uint32 = (reader: ByteReader) => reader.take(4).readUInt32LE();

/** What follows a blob's header: RSAPUBKEY, then little-endian numbers. */
function addBlob(body: Uint8Array, contents: FileContents): FileContents {
  const reader = new ByteReader(body, 'key');
  const magic = reader.take(4).toString('latin1');
  if (magic.startsWith('DSS')) throw unsupportedKey('DSA');
  const bits = uint32(reader);
  if (!/^RSA[12]$/.test(magic) || bits > MAX_BITS) throw new Damaged('The key is damaged.');
  const next = (size: number) => toBigInt(Buffer.from(reader.take(Math.ceil(size / 8))).reverse());

  const [e, n] = [next(32), next(bits)];
  if (magic === 'RSA1')
    return contents.addDocument(publicKeyDocument(spkiFromJwk(rsaJwk({ n, e }))));
  const half = () => next(bits / 2);
  const factors = { p: half(), q: half(), dp: half(), dq: half(), qi: half() };
  return contents.addKey(keyPairFromJwk(rsaJwk({ n, e, ...factors, d: next(bits) })));
}

export function readKeyBlob(bytes: Uint8Array): FileContents {
  // `sn -p` puts twelve bytes before a public key.
  const start = bytes[0] === 0 ? 12 : 0;
  return addBlob(bytes.subarray(start + BLOB_HEADER_BYTES), new FileContents('snk'));
}

export async function readPvk(bytes: Uint8Array, opener: Opener): Promise<FileContents> {
  const reader = new ByteReader(bytes, 'PVK file');
  reader.take(12);
  const [isEncrypted, saltBytes, blobBytes] = [uint32(reader), uint32(reader), uint32(reader)];
  const salt = reader.take(saltBytes);
  const body = reader.take(blobBytes).subarray(BLOB_HEADER_BYTES, 2 * MAX_BITS);
  if (!isEncrypted) return addBlob(body, new FileContents('pvk'));

  const plaintext = await opener.withPassphrase('PVK file', async (passphrase) => {
    const strong = digest('sha1', salt, utf8(passphrase)).subarray(0, 16);
    // Tools for export kept 40 bits of the key.
    const weak = Buffer.from(strong).fill(0, 5);
    return [strong, weak]
      .map((key) => rc4(key, body))
      .find((blob) => /^(RSA|DSS)2/.test(asBuffer(blob).toString('latin1', 0, 4)));
  });
  return addBlob(plaintext, new FileContents('pvk'));
}

export async function readSerialisedStore(
  bytes: Uint8Array,
  opener: Opener,
): Promise<FileContents> {
  const reader = new ByteReader(bytes.subarray(8), 'certificate store');
  const contents = new FileContents('sst', opener);
  for (let parts = 0; ; parts++) {
    const header = reader.take(12);
    if (equalBytes(header, new Uint8Array(12))) return contents;
    const [id, value] = [header.readUInt32LE(), reader.take(header.readUInt32LE(8))];
    if (id === STORE_ELEMENT.certificate)
      await contents.entry('A certificate', () => contents.addDocument(certificateDocument(value)));
    else if (id === STORE_ELEMENT.crl)
      await contents.entry('A revocation list', () => contents.addDocument(crlDocument(value)));
    else if (id === STORE_ELEMENT.trustList) contents.skipped.push('A certificate trust list.');
    // The rest are properties, of which each certificate has several.
    if (parts % 16 === 0) contents.expectEntries(1);
  }
}
