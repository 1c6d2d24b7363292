// NDN certificates (format 2.0): Data packets whose content is a public key.
import { Version } from '@ndn/naming-convention2';
import {
  type Component,
  type Data,
  ImplicitDigest,
  type Name,
  TT,
  ValidityPeriod,
} from '@ndn/packet';
import { digest, sha256Hex } from '../../../crypto/digest.ts';
import { normaliseSpki } from '../../../crypto/public-keys.ts';
import { attempt, Damaged } from '../../../errors.ts';
import { toRfc3339 } from '../../../formats/dates.ts';
import type { Fact } from '../../../formats/display.ts';
import type { ParsedDocument } from '../../../formats/documents.ts';
import { keyFacts } from '../../../formats/key-facts.ts';
import { component, isCertificateName, KEY, nameText } from '../../../formats/ndn-names.ts';
import { Fields } from './fields.ts';
import { decodeData, draftData, isDataSignedBy, type Signatory } from './packets.ts';

const CONTENT_TYPE_KEY = 2;
const FRESHNESS_MS = 3_600_000;
const DESCRIPTION = { list: 258, entry: 512, key: 513, value: 514 };

export const SELF = component('self');

export interface NdnCertificate {
  bytes: Uint8Array;
  data: Data;
  /** Of `bytes`, and so also the packet's implicit digest. */
  sha256: string;
  name: Name;
  identity: Name;
  keyName: Name;
  /** The name of the key that signed it, if it gives one. */
  issuerKeyName: Name | undefined;
  /** In its canonical encoding. */
  spki: Uint8Array;
  spkiSha256: string;
  /** In milliseconds since 1970. */
  notBefore: number;
  notAfter: number;
}

export function readNdnCertificate(bytes: Uint8Array): NdnCertificate {
  const data = decodeData(bytes, 'NDN certificate');
  const { name, sigInfo } = data;
  if (!isCertificateName(name) || data.contentType !== CONTENT_TYPE_KEY || !sigInfo.validity)
    throw new Damaged(`The NDN packet ${nameText(name)} is not a certificate.`);

  const spki = normaliseSpki(data.content);
  const locator = sigInfo.keyLocator?.name;
  return {
    bytes,
    data,
    sha256: sha256Hex(bytes),
    name,
    identity: name.getPrefix(-4),
    keyName: name.getPrefix(-2),
    issuerKeyName: locator && isCertificateName(locator) ? locator.getPrefix(-2) : locator,
    spki,
    spkiSha256: sha256Hex(spki),
    notBefore: sigInfo.validity.notBefore,
    notAfter: sigInfo.validity.notAfter,
  };
}

export function fullNameOf({ name, bytes }: NdnCertificate): Name {
  return name.append(ImplicitDigest.create(digest('sha256', bytes)));
}

export function isCurrent({ notBefore, notAfter }: NdnCertificate, now = Date.now()): boolean {
  return notBefore <= now && now <= notAfter;
}

export function isSelfSigned({ keyName, issuerKeyName }: NdnCertificate): boolean {
  return issuerKeyName?.equals(keyName) ?? false;
}

export const timeText = (time: number): string => toRfc3339(new Date(time));

/** The key id is the start of the key's fingerprint, so a key always gets the same name. */
export function keyNameFor(identity: Name, spki: Uint8Array): Name {
  return identity.append(KEY, component(digest('sha256', spki).subarray(0, 8)));
}

export function draftCertificate(
  subject: Pick<NdnCertificate, 'keyName' | 'spki' | 'notBefore' | 'notAfter'>,
  issuerId: Component,
  issuer: Signatory,
): Uint8Array {
  return draftData(
    {
      name: subject.keyName.append(issuerId, Version.create(Date.now())),
      content: subject.spki,
      contentType: CONTENT_TYPE_KEY,
      freshnessMs: FRESHNESS_MS,
      validity: new ValidityPeriod(subject.notBefore, subject.notAfter),
    },
    issuer,
  );
}

/** The AdditionalDescription extension, which NDNts passes over. */
function descriptionOf({ bytes }: NdnCertificate): Fact[] {
  const within = (outer: Uint8Array[], type: number) =>
    outer.flatMap((value) => new Fields(value, 'description').all(type));
  const path = [TT.Data, TT.DSigInfo, DESCRIPTION.list, DESCRIPTION.entry];
  return path.reduce(within, [bytes]).map((value) => {
    const entry = new Fields(value, 'description');
    return {
      label: 'Description',
      value: `${entry.text(DESCRIPTION.key)}: ${entry.text(DESCRIPTION.value)}`,
    };
  });
}

function signerFact(certificate: NdnCertificate): Fact {
  const { data, spki, issuerKeyName } = certificate;
  if (isSelfSigned(certificate)) {
    const note = isDataSignedBy(data, spki) ? undefined : 'but the signature does not verify';
    return { label: 'Signed by', value: 'Its own key', note };
  }
  return issuerKeyName
    ? { label: 'Signed by', value: nameText(issuerKeyName), style: 'code' }
    : { label: 'Signed by', value: 'A key that it does not name' };
}

/** Nothing in a certificate says that it is an authority. It becomes one by serving a CA or as an anchor. */
export function ndnDocument(certificate: NdnCertificate): ParsedDocument {
  const { bytes, sha256, name, identity, keyName, issuerKeyName, spki, spkiSha256 } = certificate;
  const [notBefore, notAfter] = [timeText(certificate.notBefore), timeText(certificate.notAfter)];
  const issuer = issuerKeyName && nameText(issuerKeyName.getPrefix(-2));

  return {
    bytes,
    summary: {
      format: 'ndn',
      sha256,
      subject: nameText(identity),
      issuer,
      caption: isSelfSigned(certificate) ? 'Self-signed' : issuer && `From ${issuer}`,
      spkiSha256s: [spkiSha256],
      notBefore,
      notAfter,
      authority: false,
      links: {
        name: nameText(name),
        key: nameText(keyName),
        ...(issuerKeyName && { issuerKey: nameText(issuerKeyName) }),
      },
    },
    facts: [
      { label: 'Name', value: nameText(name), style: 'code' },
      signerFact(certificate),
      ...(attempt(() => descriptionOf(certificate)) ?? []),
      { label: 'Valid from', value: notBefore, style: 'time' },
      { label: 'Valid until', value: notAfter, style: 'time' },
      ...keyFacts(spki),
    ],
  };
}
