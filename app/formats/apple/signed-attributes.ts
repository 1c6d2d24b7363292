// Decodes the CMS signed attributes that a code signature covers.
import { asBuffer, equalBytes, fromBase64, toBase64, utf8 } from '../../crypto/bytes.ts';
import { digest as digestOf, type Hash } from '../../crypto/digest.ts';
import { Damaged } from '../../errors.ts';
import { Asn1, TAG } from '../asn1.ts';
import { CMS, encodeAttribute } from '../cms.ts';
import * as der from '../der.ts';
import { HASH_OIDS, hashOfOid } from '../x509/algorithms.ts';

const CODE_HASH_PLIST = '1.2.840.113635.100.9.1';
const CODE_HASHES = '1.2.840.113635.100.9.2';
export const CDHASH_BYTES = 20;

export interface SignedAttributes {
  contentType: string;
  messageDigest: Uint8Array;
  signingTime: Date | undefined;
  /** One for each CodeDirectory of a Mach-O slice or disk image. Empty for other content. */
  codeHashes: { hash: Hash; digest: Uint8Array }[];
  /** Each way in which the bytes say more, or something else, than the fields above show. */
  oddities: string[];
}

/** The cdhashes of the one plist that signers write, or undefined if it holds anything more. */
function readPlist(bytes: Uint8Array): (Uint8Array | undefined)[] | undefined {
  const text = asBuffer(bytes).toString('latin1').replace(/\s+/g, '');
  const layout =
    /^<\?xml[^<>]{0,40}><!DOCTYPE[^<>[]{0,100}><plistversion="1\.0"><dict><key>cdhashes<\/key><array>((?:<data>[^<]*<\/data>)*)<\/array><\/dict><\/plist>$/;
  const array = layout.exec(text)?.[1];
  return array
    ?.split('</data>')
    .slice(0, -1)
    .map((item) => fromBase64(item.slice('<data>'.length)));
}

function checkCodeHashes(attributes: SignedAttributes, plist: Uint8Array | undefined): string[] {
  const { codeHashes, messageDigest } = attributes;
  const oddities: string[] = [];
  const listed = plist && readPlist(plist);
  const agrees =
    listed?.length === codeHashes.length &&
    codeHashes.every(({ digest }, index) =>
      equalBytes(listed[index] ?? new Uint8Array(), digest.subarray(0, CDHASH_BYTES)),
    );
  if (plist && !agrees) oddities.push('Its two lists of code hashes do not agree.');

  // The message digest is the SHA-256 of the primary CodeDirectory, so it must match if that one uses SHA-256.
  const [primary] = codeHashes;
  if (primary?.hash === 'sha256' && !equalBytes(primary.digest, messageDigest)) {
    oddities.push('The content that it signs is not the code that it names.');
  }
  if (primary && primary.hash !== 'sha256' && primary.hash !== 'sha1')
    oddities.push('Its first code hash is of an unusual kind.');
  return oddities;
}

/** Throws Damaged unless `message` is a DER set of attributes with a content type and a digest. */
export function readSignedAttributes(message: Uint8Array): SignedAttributes {
  const what = 'set of signed attributes';
  const members = Asn1.parse(message, what).expect(TAG.set).children;
  const values = new Map(
    members.map((member) => [member.at(0).oid(), member.at(1).expect(TAG.set).children]),
  );

  // Rebuilding the set shows that nothing hides in it: no duplicate, extra field or padded length.
  const rebuilt = [...values].map(([oid, list]) =>
    der.sequence(der.oid(oid), der.unsortedSet(list.map(({ encoded }) => encoded))),
  );
  if (!equalBytes(der.unsortedSet(rebuilt), message))
    throw new Damaged(`The ${what} is not in DER.`);

  const single = (oid: string) => {
    const list = values.get(oid);
    if (list && list.length !== 1)
      throw new Damaged(`The ${what} gives ${list.length} values for ${oid}.`);
    return list?.[0];
  };
  const [contentType, messageDigest] = [single(CMS.contentType), single(CMS.messageDigest)];
  if (!contentType || !messageDigest)
    throw new Damaged(`The ${what} lacks a content type or a digest.`);

  const attributes: SignedAttributes = {
    contentType: contentType.oid(),
    messageDigest: messageDigest.expect(TAG.octetString).octets(),
    signingTime: single(CMS.signingTime)?.time(),
    codeHashes: (values.get(CODE_HASHES) ?? []).map((entry) => {
      const hash = hashOfOid(entry.at(0).oid());
      if (
        !hash ||
        entry.children.length !== 2 ||
        entry.at(1).content.length !== digestOf(hash).length
      )
        throw new Damaged(`The ${what} has a code hash of an unknown kind.`);
      return { hash, digest: entry.at(1).octets() };
    }),
    oddities: [],
  };

  const known = [CMS.contentType, CMS.messageDigest, CMS.signingTime, CODE_HASHES, CODE_HASH_PLIST];
  const unknown = [...values.keys()].filter((oid) => !known.includes(oid));
  if (unknown.length > 0)
    attributes.oddities.push(
      `It has attributes that Countersign does not know: ${unknown.join(', ')}.`,
    );
  if (attributes.contentType !== CMS.data)
    attributes.oddities.push(`Its content type, ${attributes.contentType}, is not plain data.`);
  attributes.oddities.push(...checkCodeHashes(attributes, single(CODE_HASH_PLIST)?.octets()));
  return attributes;
}

/** What rcodesign signs for the directories of one slice, the primary first. */
export function encodeCodeAttributes(
  directories: { hash: Hash; bytes: Uint8Array }[],
  time: Date,
): Uint8Array {
  const hashes = directories.map(({ hash, bytes }) => ({ hash, digest: digestOf(hash, bytes) }));
  const plist = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">',
    '<plist version="1.0">\n<dict>\n\t<key>cdhashes</key>\n\t<array>',
    ...hashes.map(
      ({ digest }) => `\t\t<data>\n\t\t${toBase64(digest.subarray(0, CDHASH_BYTES))}\n\t\t</data>`,
    ),
    '\t</array>\n</dict>\n</plist>\n',
  ].join('\n');
  const listed = hashes.map(({ hash, digest }) =>
    der.sequence(der.oid(HASH_OIDS[hash]), der.octetString(digest)),
  );
  const primary = directories[0]?.bytes ?? new Uint8Array();
  return der.set(
    encodeAttribute(CMS.contentType, der.oid(CMS.data)),
    encodeAttribute(CMS.signingTime, der.time(time)),
    encodeAttribute(CMS.messageDigest, der.octetString(digestOf('sha256', primary))),
    der.sequence(der.oid(CODE_HASHES), der.unsortedSet(listed)),
    encodeAttribute(CODE_HASH_PLIST, der.octetString(utf8(plist))),
  );
}
