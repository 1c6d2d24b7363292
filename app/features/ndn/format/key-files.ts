// The files that NDN tools keep keys and certificates in: ndn-cxx's SafeBag and base64, and ndnd's PEM.
import { type Name, SigType, TT } from '@ndn/packet';
import { Encoder } from '@ndn/tlv';
import { equalBytes, toBase64 } from '../../../crypto/bytes.ts';
import { familyOf, type KeyType } from '../../../crypto/key-types.ts';
import { loadPrivateKey } from '../../../crypto/private-keys.ts';
import { signWith } from '../../../crypto/signatures.ts';
import { Damaged, Unsupported } from '../../../errors.ts';
import { Asn1 } from '../../../formats/asn1.ts';
import { FileContents } from '../../../formats/contents.ts';
import {
  encryptPkcs8,
  readBareKey,
  readEncryptedPkcs8,
  readPkcs8,
} from '../../../formats/keyfiles/pkcs8.ts';
import { nameText } from '../../../formats/ndn-names.ts';
import type { Opener } from '../../../formats/opener.ts';
import { scanPem, writePem } from '../../../formats/pem.ts';
import { decodeLoosely } from '../../../formats/text.ts';
import { ndnDocument, readNdnCertificate } from './certificate.ts';
import { Fields } from './fields.ts';
import { completeData, decodeData, draftData, schemeOf } from './packets.ts';

const SAFE_BAG = 128;
const ENCRYPTED_KEY = 129;
const CONTENT_TYPE_SIGNING_KEY = 9;
const LABELS = { certificate: 'NDN CERT', key: 'NDN KEY' };

/** Whether `bytes` open with a TLV of type `outer` whose first element has type `inner`. */
function opensWith(bytes: Uint8Array, outer: number, inner: number): boolean {
  return bytes[0] === outer && bytes[bytes[1] === 0xfd ? 4 : 2] === inner;
}

/** The first TLV of a file, less the line end or padding that tools add after it. */
function outerElement(bytes: Uint8Array, what: string): Uint8Array {
  const [, first = 0, high = 0, low = 0] = bytes;
  const size = first === 0xfd ? 4 + high * 256 + low : 2 + first;
  if (size > bytes.length) throw new Damaged(`The ${what} is cut short.`);
  if (bytes.subarray(size).some((byte) => byte > 0x20))
    throw new Damaged(`The ${what} is followed by ${bytes.length - size} stray bytes.`);
  return bytes.subarray(0, size);
}

async function readSafeBag(bytes: Uint8Array, opener: Opener): Promise<FileContents> {
  const bag = new Fields(new Fields(bytes, 'SafeBag').bytes(SAFE_BAG), 'SafeBag', [
    TT.Data,
    ENCRYPTED_KEY,
  ]);
  const certificate = readNdnCertificate(Encoder.encode([TT.Data, bag.bytes(TT.Data)]));
  const key = await readEncryptedPkcs8(Asn1.parse(bag.bytes(ENCRYPTED_KEY), 'SafeBag'), opener);
  if (!equalBytes(key.spki, certificate.spki))
    throw bag.damage('its key is not the one in its certificate');
  return new FileContents('safebag').addKey(key).addDocument(ndnDocument(certificate));
}

/** ndnd keeps a key as a Data packet, whose signature type tells how the content is encoded. */
async function readPacket(bytes: Uint8Array, contents: FileContents): Promise<FileContents> {
  const { contentType, content, sigInfo, name } = decodeData(bytes, 'NDN packet');
  if (contentType !== CONTENT_TYPE_SIGNING_KEY)
    return contents.addDocument(ndnDocument(readNdnCertificate(bytes)));

  const key = Asn1.parse(content, 'NDN key');
  const pair =
    sigInfo.type === SigType.Ed25519
      ? await readPkcs8(key)
      : readBareKey(sigInfo.type === SigType.Sha256WithRsa ? 'pkcs1' : 'sec1', key);
  return contents.addKey(pair, nameText(name.getPrefix(-2)));
}

/** Undefined if `bytes` are in none of these formats. The caller has already undone any base64. */
export async function readNdnFile(
  bytes: Uint8Array,
  opener: Opener,
): Promise<FileContents | undefined> {
  if (opensWith(bytes, SAFE_BAG, TT.Data))
    return readSafeBag(outerElement(bytes, 'SafeBag'), opener);
  if (opensWith(bytes, TT.Data, TT.Name))
    return readPacket(outerElement(bytes, 'NDN packet'), new FileContents('ndn'));

  const blocks = scanPem(decodeLoosely(bytes));
  const isOurs = ({ label }: { label: string }) => Object.values(LABELS).includes(label);
  if (!blocks.some(isOurs)) return undefined;
  const contents = new FileContents('ndn-pem');
  for (const [index, block] of blocks.entries()) {
    await contents.entry(`Block ${index + 1}`, () => {
      if (!isOurs(block)) throw new Unsupported(`${block.label} is not an NDN key or certificate.`);
      if ('error' in block) throw block.error;
      return readPacket(block.bytes, contents);
    });
  }
  return contents;
}

export function writeNdnsec(bytes: Uint8Array): string {
  return toBase64(bytes).replace(/.{1,64}/g, '$&\n');
}

/** Not NDNts's writer, which protects the key with only 2,048 rounds of PBKDF2. */
export async function writeSafeBag(
  certificate: Uint8Array,
  pkcs8: Uint8Array,
  passphrase: string,
  opener: Opener,
): Promise<string> {
  const encrypted = await encryptPkcs8(pkcs8, passphrase, opener);
  return writeNdnsec(Encoder.encode([SAFE_BAG, certificate, [ENCRYPTED_KEY, encrypted]]));
}

function writeNamedPem(label: string, name: Name, bytes: Uint8Array): string {
  return writePem(label, bytes).replace('\n', `\nName: ${nameText(name)}\n\n`);
}

export function writeNdndCertificate(bytes: Uint8Array): string {
  return writeNamedPem(LABELS.certificate, readNdnCertificate(bytes).name, bytes);
}

export function writeNdndKey(keyName: Name, type: KeyType, pkcs8: Uint8Array): string {
  const key = loadPrivateKey(pkcs8);
  const family = familyOf(type);
  const content =
    family === 'ed25519'
      ? pkcs8
      : key.export({ format: 'der', type: family === 'rsa' ? 'pkcs1' : 'sec1' });
  const draft = draftData(
    { name: keyName, content, contentType: CONTENT_TYPE_SIGNING_KEY },
    { locator: keyName, type },
  );
  const packet = completeData(draft, signWith(key, schemeOf(type).algorithm, draft));
  return writeNamedPem(LABELS.key, keyName, packet);
}
