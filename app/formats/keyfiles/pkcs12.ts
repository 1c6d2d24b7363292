// Reads PKCS#12 (RFC 7292).
import { equalBytes } from '../../crypto/bytes.ts';
import { attempt, Damaged, Unsupported } from '../../errors.ts';
import { Asn1 } from '../asn1.ts';
import { CMS } from '../cms.ts';
import type { FileContents } from '../contents.ts';
import type { Opener } from '../opener.ts';
import { certificateDocument, crlDocument } from '../x509/summaries.ts';
import { decrypt, type Password, passwordsToTry } from './pbe.ts';
import { computeMac } from './pkcs12-mac.ts';
import { readPkcs8 } from './pkcs8.ts';

const bagType = (number: number) => `1.2.840.113549.1.12.10.1.${number}`;

export const PKCS12 = {
  keyBag: bagType(1),
  shroudedKeyBag: bagType(2),
  certificateBag: bagType(3),
  crlBag: bagType(4),
  secretBag: bagType(5),
  nestedBag: bagType(6),
  x509Certificate: '1.2.840.113549.1.9.22.1',
  friendlyName: '1.2.840.113549.1.9.20',
  localKeyId: '1.2.840.113549.1.9.21',
};

const WHAT = 'PKCS#12 file';

interface Reading {
  contents: FileContents;
  decrypt(scheme: Asn1, ciphertext: Uint8Array, entry: string): Promise<Asn1>;
}

function friendlyNameOf(bag: Asn1): string | undefined {
  const attribute = bag.children[2]?.children.find(
    (candidate) => candidate.at(0).oid() === PKCS12.friendlyName,
  );
  return attempt(() => attribute?.at(1).at(0).text().replace(/\0+$/, ''));
}

async function readBag(bag: Asn1, name: string | undefined, reading: Reading): Promise<unknown> {
  const { contents } = reading;
  const value = bag.at(1).at(0);
  switch (bag.at(0).oid()) {
    case PKCS12.keyBag:
      return contents.addKey(await readPkcs8(value), name);
    case PKCS12.shroudedKeyBag:
      return contents.addKey(
        await readPkcs8(
          await reading.decrypt(
            value.at(0),
            value.at(1).octets(),
            name ? `the key "${name}"` : 'the key in it',
          ),
        ),
        name,
      );
    case PKCS12.certificateBag:
      if (value.at(0).oid() !== PKCS12.x509Certificate)
        throw new Unsupported('It is a certificate, but not an X.509 one.');
      return contents.addDocument(certificateDocument(value.at(1).at(0).octets()));
    case PKCS12.crlBag:
      return contents.addDocument(crlDocument(value.at(1).at(0).octets()));
    case PKCS12.nestedBag:
      return readBags(value, reading);
    case PKCS12.secretBag:
      throw new Unsupported(
        'It is a secret, such as a symmetric key or a password, which a key ring does not hold.',
      );
    default:
      throw new Unsupported(`It is of the unknown type ${bag.at(0).oid()}.`);
  }
}

async function readBags(safeContents: Asn1, reading: Reading): Promise<void> {
  for (const bag of safeContents.children) {
    const name = friendlyNameOf(bag);
    await reading.contents.entry(
      name ? `Entry "${name}"` : 'An entry',
      () => readBag(bag, name, reading),
      { isKey: [PKCS12.keyBag, PKCS12.shroudedKeyBag].includes(bag.at(0).oid()) },
    );
  }
}

async function openSafe(contentInfo: Asn1, reading: Reading): Promise<Asn1> {
  const content = contentInfo.at(1).at(0);
  switch (contentInfo.at(0).oid()) {
    case CMS.data:
      return Asn1.parse(content.octets(), WHAT);
    case CMS.encryptedData:
      return reading.decrypt(content.at(1).at(1), content.at(1).at(2).octets(), 'what it holds');
    default:
      throw new Unsupported('It is encrypted to a public key, not with a passphrase.');
  }
}

async function findMacPassword(
  macData: Asn1,
  content: Uint8Array,
  passwords: Password[],
  opener: Opener,
) {
  for (const password of passwords) {
    if (
      equalBytes(await computeMac(macData, content, password, opener), macData.at(0).at(1).octets())
    )
      return password;
  }
  return undefined;
}

export async function readPkcs12(pfx: Asn1, contents: FileContents, opener: Opener): Promise<void> {
  if (pfx.at(1).at(0).oid() !== CMS.data) {
    throw new Unsupported(
      `This ${WHAT} is protected by a signature, not a passphrase, which Countersign does not support.`,
    );
  }
  const authenticatedSafe = pfx.at(1).at(1).at(0).octets();
  const macData = pfx.children[2];
  const passwords = passwordsToTry(opener);
  const macPassword =
    macData && (await findMacPassword(macData, authenticatedSafe, passwords, opener));
  const macFailed = macData !== undefined && !macPassword;
  const damaged = () =>
    new Damaged(
      `The passphrase is right for what this ${WHAT} holds, but not for its integrity check. If the file has two, give the other first, and this one as the key's. If not, it has been altered.`,
    );

  const reading: Reading = {
    contents,
    async decrypt(scheme, ciphertext, entry) {
      const order = new Set([...(macPassword ? [macPassword] : []), ...passwords]);
      const plaintext = await decrypt(scheme, ciphertext, [...order], opener);
      // The MAC fails alike for damage and for a wrong passphrase. A part that decrypts tells them apart.
      if (plaintext && macFailed)
        throw opener.keyPassphrases.length > 0 ? opener.failure(WHAT) : damaged();
      if (plaintext) return plaintext;
      if (macPassword && opener.passphrase) throw opener.keyFailure(WHAT, entry);
      throw opener.failure(WHAT);
    },
  };

  for (const contentInfo of Asn1.parse(authenticatedSafe, WHAT).children) {
    await contents.entry(
      'A part of the file',
      async () => readBags(await openSafe(contentInfo, reading), reading),
      // A part that cannot be opened may hold anything.
      { isKey: true },
    );
  }
  if (macFailed) throw opener.failure(WHAT);
}
