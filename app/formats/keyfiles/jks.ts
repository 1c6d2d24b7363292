// Java's JKS key store. It has no specification; this follows what keytool writes.
import { equalBytes, utf16BigEndian, utf8 } from '../../crypto/bytes.ts';
import { digest } from '../../crypto/digest.ts';
import { Damaged, Unsupported, WrongPassphrase } from '../../errors.ts';
import { Asn1 } from '../asn1.ts';
import { ByteReader } from '../byte-reader.ts';
import { FileContents } from '../contents.ts';
import type { Opener } from '../opener.ts';
import { certificateDocument } from '../x509/summaries.ts';
import { readPkcs8 } from './pkcs8.ts';

const WHAT = 'Java key store';
const JKS_MAGIC = Uint8Array.of(0xfe, 0xed, 0xfe, 0xed);
const JCEKS_MAGIC = Uint8Array.of(0xce, 0xce, 0xce, 0xce);
const ENTRY = { privateKey: 1, certificate: 2 };
const SHA1_BYTES = 20;
/** Sun's constant between the password and the data in the integrity check. */
const WHITENER = utf8('Mighty Aphrodite');

/** Sun's key protector: a salt, the key masked with a chain of SHA-1 digests, and a checksum. */
function unmask(protectedKey: Uint8Array, password: Uint8Array): Uint8Array | undefined {
  let mask = protectedKey.subarray(0, SHA1_BYTES);
  const key = Uint8Array.from(protectedKey.subarray(SHA1_BYTES, -SHA1_BYTES), (byte, index) => {
    if (index % SHA1_BYTES === 0) mask = digest('sha1', password, mask);
    return byte ^ (mask[index % SHA1_BYTES] ?? 0);
  });
  return equalBytes(digest('sha1', password, key), protectedKey.subarray(-SHA1_BYTES))
    ? key
    : undefined;
}

function readEntries(body: Uint8Array) {
  const reader = new ByteReader(body, WHAT);
  reader.take(JKS_MAGIC.length);
  const version = reader.uint32();
  const text = () => reader.take(reader.uint16()).toString();
  const certificate = () => {
    if (version >= 2) text();
    return reader.field();
  };

  const entries: { alias: string; protectedKey?: Uint8Array; certificates: Uint8Array[] }[] = [];
  for (let left = reader.uint32(); left > 0; left--) {
    const [type, alias] = [reader.uint32(), text()];
    reader.take(8);
    if (type === ENTRY.certificate) {
      entries.push({ alias, certificates: [certificate()] });
    } else if (type === ENTRY.privateKey) {
      const protectedKey = Asn1.parse(reader.field(), WHAT).at(1).octets();
      const certificates = [];
      for (let count = reader.uint32(); count > 0; count--) certificates.push(certificate());
      entries.push({ alias, protectedKey, certificates });
    } else {
      throw new Damaged(`The ${WHAT} has an entry of an unknown type.`);
    }
  }
  return entries;
}

/** Undefined if `bytes` are not a Java key store. */
export async function readJks(
  bytes: Uint8Array,
  opener: Opener,
): Promise<FileContents | undefined> {
  if (equalBytes(bytes.subarray(0, 4), JCEKS_MAGIC)) {
    throw new Unsupported(
      'This is a JCEKS key store. Convert it with: keytool -importkeystore -deststoretype pkcs12',
    );
  }
  if (!equalBytes(bytes.subarray(0, 4), JKS_MAGIC)) return undefined;

  const body = bytes.subarray(0, -SHA1_BYTES);
  const entries = readEntries(body);
  const passwords = opener.candidates.map(utf16BigEndian);
  const openKey = (protectedKey: Uint8Array) =>
    passwords.map((password) => unmask(protectedKey, password)).find(Boolean);

  if (
    !passwords.some((password) =>
      equalBytes(digest('sha1', password, WHITENER, body), bytes.subarray(-SHA1_BYTES)),
    )
  ) {
    if (!entries.some(({ protectedKey }) => protectedKey && openKey(protectedKey)))
      throw opener.failure(WHAT);
    throw new Damaged(
      `The passphrase opens a key in this ${WHAT}, but the store fails its integrity check. ` +
        'It is damaged, or it has another passphrase: make them the same with keytool -storepasswd.',
    );
  }

  const contents = new FileContents('jks');
  for (const { alias, protectedKey, certificates } of entries) {
    await contents.entry(`Entry "${alias}"`, async () => {
      contents.expectEntries(certificates.length);
      for (const certificate of certificates)
        contents.addDocument(certificateDocument(certificate));
      if (!protectedKey) return;
      const pkcs8 = openKey(protectedKey);
      if (!pkcs8) {
        throw new WrongPassphrase(
          `The passphrase opens this ${WHAT}, but the key "${alias}" has a different one. Make them the same with keytool -keypasswd.`,
        );
      }
      contents.addKey(await readPkcs8(Asn1.parse(pkcs8, 'private key')), alias);
    });
  }
  return contents;
}
