import { randomBytes } from 'node:crypto';
import { utf16BigEndian } from '../../crypto/bytes.ts';
import { digest } from '../../crypto/digest.ts';
import { Asn1, TAG } from '../asn1.ts';
import { CMS, encodeAttribute, encodeDigestInfo } from '../cms.ts';
import { element, integer, octetString, oid, sequence, set, tagged } from '../der.ts';
import type { Opener } from '../opener.ts';
import { encrypt, LEGACY_ROUNDS, MODERN_ROUNDS, type Protection, toPassword } from './pbe.ts';
import { computeMac } from './pkcs12-mac.ts';
import { PKCS12 } from './pkcs12.ts';
import { encryptPkcs8 } from './pkcs8.ts';

export interface Identity {
  label: string;
  pkcs8: Uint8Array;
  /** The key's own certificate first, then its issuers. */
  certificates: Uint8Array[];
}

const asData = (content: Uint8Array) => sequence(oid(CMS.data), tagged(0, octetString(content)));

export async function writePkcs12(
  { label, pkcs8, certificates }: Identity,
  protection: Protection,
  passphrase: string,
  opener: Opener,
): Promise<Uint8Array> {
  const password = toPassword(passphrase);
  // Importers pair the key with its certificate by these attributes.
  const attributes = set(
    encodeAttribute(PKCS12.friendlyName, element(TAG.bmpString, utf16BigEndian(label))),
    encodeAttribute(
      PKCS12.localKeyId,
      octetString(digest('sha1', certificates[0] ?? randomBytes(20))),
    ),
  );

  const certificateBags = certificates.map((certificate, index) =>
    sequence(
      oid(PKCS12.certificateBag),
      tagged(0, sequence(oid(PKCS12.x509Certificate), tagged(0, octetString(certificate)))),
      ...(index === 0 ? [attributes] : []),
    ),
  );
  // rcodesign takes the last certificate in the file for the key's own, so that one goes last.
  if (protection === 'legacy') certificateBags.reverse();

  const [{ scheme, ciphertext }, shroudedKey] = await Promise.all([
    encrypt(protection, sequence(...certificateBags), password, opener),
    encryptPkcs8(pkcs8, passphrase, opener, protection),
  ]);
  const encryptedCertificates = sequence(
    oid(CMS.encryptedData),
    tagged(
      0,
      sequence(integer(0), sequence(oid(CMS.data), scheme, element(TAG.context(0), ciphertext))),
    ),
  );
  const authenticatedSafe = sequence(
    ...(certificates.length > 0 ? [encryptedCertificates] : []),
    asData(sequence(sequence(oid(PKCS12.shroudedKeyBag), tagged(0, shroudedKey), attributes))),
  );

  const [hash, salt, rounds] =
    protection === 'legacy'
      ? ['sha1' as const, randomBytes(8), LEGACY_ROUNDS]
      : ['sha256' as const, randomBytes(16), MODERN_ROUNDS];
  const macData = (mac: Uint8Array) =>
    sequence(encodeDigestInfo(hash, mac), octetString(salt), integer(rounds));
  const mac = await computeMac(
    Asn1.parse(macData(new Uint8Array()), 'MAC'),
    authenticatedSafe,
    password,
    opener,
  );
  return sequence(integer(3), asData(authenticatedSafe), macData(mac));
}
