// Java's JKS and JCEKS key stores. They have no specification; this follows what keytool writes.
import { equalBytes, utf16BigEndian, utf8 } from '../../crypto/bytes.ts';
import { decryptCbc } from '../../crypto/cbc.ts';
import { digest } from '../../crypto/digest.ts';
import { Damaged, Unsupported, WrongPassphrase } from '../../errors.ts';
import { Asn1 } from '../asn1.ts';
import { ByteReader } from '../byte-reader.ts';
import { FileContents, MAX_ENTRIES } from '../contents.ts';
import type { Opener } from '../opener.ts';
import { certificateDocument } from '../x509/summaries.ts';
import { asSequence } from './pbe.ts';
import { readPkcs8 } from './pkcs8.ts';

const WHAT = 'Java key store';
const JCEKS_PROTECTOR = '1.3.6.1.4.1.42.2.19.1';
const SERIALISED = {
  nothing: 0x70,
  reference: 0x71,
  class: 0x72,
  object: 0x73,
  string: 0x74,
  array: 0x75,
};
const ENTRY = { privateKey: 1, certificate: 2, secret: 3 };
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

async function openKey(info: Asn1, opener: Opener): Promise<Asn1 | undefined> {
  const [scheme, ciphertext] = [info.at(0), info.at(1).octets()];
  for (const passphrase of opener.candidates) {
    let plaintext: Uint8Array | undefined;
    if (scheme.at(0).oid() === JCEKS_PROTECTOR) {
      const derived = await opener.derive({
        kdf: 'jceks',
        password: Buffer.from(passphrase, 'latin1').map((byte) => byte & 0x7f),
        salt: scheme.at(1).at(0).octets(),
        rounds: scheme.at(1).at(1).count(),
        length: 32,
      });
      plaintext = await decryptCbc(
        'des-ede3',
        derived.subarray(0, 24),
        derived.subarray(24),
        ciphertext,
      );
    } else {
      plaintext = unmask(ciphertext, utf16BigEndian(passphrase));
    }
    const key = asSequence(plaintext);
    if (key) return key;
  }
  return undefined;
}

/** A secret is a serialised SealedObject, of two byte arrays and two strings, and nothing gives its length. */
function skipSerialised(reader: ByteReader, depth = 0): void {
  const [tag] = reader.take(1);
  const skipName = () => reader.take(reader.uint16());
  const skipInner = () => skipSerialised(reader, depth + 1);
  if (depth > 8) throw new Damaged(`The ${WHAT} has a damaged secret entry.`);

  if (tag === SERIALISED.reference) reader.take(4);
  else if (tag === SERIALISED.string) skipName();
  else if (tag === SERIALISED.array) {
    skipInner();
    reader.field();
  } else if (tag === SERIALISED.object) {
    for (let part = 0; part < 5; part++) skipInner();
  } else if (tag === SERIALISED.class) {
    skipName();
    reader.take(9);
    for (let fields = reader.uint16(); fields > 0; fields--) {
      reader.take(1);
      skipName();
      skipInner();
    }
    reader.take(1);
    skipInner();
  } else if (tag !== SERIALISED.nothing)
    throw new Damaged(`The ${WHAT} has a damaged secret entry.`);
}

function readEntries(body: Uint8Array, contents: FileContents) {
  const reader = new ByteReader(body, WHAT);
  reader.take(4);
  const version = reader.uint32();
  const text = () => reader.take(reader.uint16()).toString();
  const certificate = () => {
    if (version >= 2) text();
    return reader.field();
  };

  const entries: {
    alias: string;
    protectedKey?: Asn1;
    isSecret?: boolean;
    certificates: Uint8Array[];
  }[] = [];
  const total = reader.uint32();
  if (total > MAX_ENTRIES && total < reader.remaining) contents.expectEntries(total);
  for (let left = total; left > 0; left--) {
    const [type, alias] = [reader.uint32(), text()];
    reader.take(8);
    if (type === ENTRY.certificate) {
      entries.push({ alias, certificates: [certificate()] });
    } else if (type === ENTRY.privateKey) {
      const protectedKey = Asn1.parse(reader.field(), WHAT);
      const certificates = [];
      for (let count = reader.uint32(); count > 0; count--) certificates.push(certificate());
      entries.push({ alias, protectedKey, certificates });
    } else if (type === ENTRY.secret) {
      reader.take(4);
      skipSerialised(reader);
      entries.push({ alias, isSecret: true, certificates: [] });
    } else {
      throw new Damaged(`The ${WHAT} has an entry of an unknown type.`);
    }
  }
  return entries;
}

export async function readJks(bytes: Uint8Array, opener: Opener): Promise<FileContents> {
  const contents = new FileContents(bytes[0] === 0xce ? 'jceks' : 'jks', opener);
  const body = bytes.subarray(0, -SHA1_BYTES);
  const entries = readEntries(body, contents);
  const firstKey = entries.find(({ protectedKey }) => protectedKey)?.protectedKey;
  const isIntact = opener.candidates.some((passphrase) =>
    equalBytes(
      digest('sha1', utf16BigEndian(passphrase), WHITENER, body),
      bytes.subarray(-SHA1_BYTES),
    ),
  );

  if (!isIntact && !firstKey && !opener.passphrase) {
    // Java too reads a trust store without its passphrase, which hides nothing.
    contents.warnings.push(
      `The integrity of this ${WHAT} was not checked, since that takes its passphrase.`,
    );
  } else if (!isIntact) {
    const mayBeKeys = firstKey && opener.passphrase && opener.keyPassphrases.length === 0;
    if (!mayBeKeys || !(await openKey(firstKey, opener))) throw opener.failure(WHAT);
    throw new WrongPassphrase(
      `The passphrase opens a key in this ${WHAT}, but not the store. Give the store's first, and this one as the key's. If they are the same, the store has been altered.`,
    );
  }

  for (const { alias, protectedKey, isSecret, certificates } of entries) {
    const read = async () => {
      if (isSecret)
        throw new Unsupported(
          'It is a secret, such as a symmetric key or a password, which a key ring does not hold.',
        );
      contents.expectEntries(Math.max(certificates.length - 1, 0));
      for (const certificate of certificates)
        contents.addDocument(certificateDocument(certificate));
      if (!protectedKey) return;
      const key = await openKey(protectedKey, opener);
      if (!key)
        throw opener.passphrase === undefined
          ? opener.failure(WHAT)
          : opener.keyFailure(WHAT, `the key "${alias}"`);
      contents.addKey(await readPkcs8(key), alias);
    };
    await contents.entry(`Entry "${alias}"`, read, { isKey: protectedKey !== undefined });
  }
  return contents;
}
