// An Authenticode signature: PKCS#7 over a statement of a file's kind and digest.
import { equalBytes, utf16BigEndian, utf8 } from '../../crypto/bytes.ts';
import { digest } from '../../crypto/digest.ts';
import { Damaged, LimitExceeded } from '../../errors.ts';
import { Asn1, TAG } from '../asn1.ts';
import { CMS, encodeAttribute, encodeDigestInfo } from '../cms.ts';
import * as der from '../der.ts';
import { FileSource } from '../file-source.ts';
import { readCmsSigners } from '../signed-files/cms-signers.ts';
import { type FoundSignature, type SignedFile, withSurplus } from '../signed-files/signature.ts';
import { hashOfOid } from '../x509/algorithms.ts';
import type { Kind, Signable } from './signable.ts';

const MAX_SIGNATURES = 16;
const microsoft = (suffix: string) => `1.3.6.1.4.1.311.${suffix}`;

export const AUTHENTICODE = {
  statement: microsoft('2.1.4'),
  purpose: microsoft('2.1.11'),
  programInfo: microsoft('2.1.12'),
  individual: microsoft('2.1.21'),
  nested: microsoft('2.4.1'),
  timestamp: microsoft('3.3.1'),
};

const packaged = (version: number, guid: string) =>
  der.sequence(
    der.oid(microsoft('2.1.30')),
    der.sequence(
      der.integer(version),
      der.octetString(Buffer.from(guid, 'hex')),
      ...Array.from({ length: 5 }, () => der.integer(0)),
    ),
  );

/** How a statement names each kind. A program's has no flags and an empty file name. */
const SUBJECTS: Record<Kind, Uint8Array> = {
  pe: der.sequence(
    der.oid(microsoft('2.1.15')),
    der.sequence(
      der.bitString(new Uint8Array()),
      der.tagged(0, der.tagged(2, der.element(TAG.context(0)))),
    ),
  ),
  msi: packaged(1, 'f1100c0000000000c000000000000046'),
  script: packaged(0x10000, '1fcc3b60594b084eb724d2c6297ef351'),
};

/** What Windows shows when it asks whether the file may run. */
export interface ProgramInfo {
  description?: string | undefined;
  /** In ASCII. */
  url?: string | undefined;
}

export const encodeStatement = (kind: Kind, sha256: Uint8Array): Uint8Array =>
  der.sequence(SUBJECTS[kind], encodeDigestInfo('sha256', sha256));

/** The bytes that the key signs. They hold no time, so both sides of a release work out the same. */
export function encodeAttributes(
  statement: Uint8Array,
  { description, url }: ProgramInfo,
): Uint8Array {
  const field = (number: number, text: string | undefined, encode: typeof utf8) =>
    text ? [der.tagged(number, der.element(TAG.context(0), encode(text)))] : [];
  const { content } = Asn1.parse(statement, 'statement');
  return der.set(
    encodeAttribute(CMS.contentType, der.oid(AUTHENTICODE.statement)),
    encodeAttribute(CMS.messageDigest, der.octetString(digest('sha256', content))),
    encodeAttribute(AUTHENTICODE.purpose, der.sequence(der.oid(AUTHENTICODE.individual))),
    encodeAttribute(
      AUTHENTICODE.programInfo,
      der.sequence(...field(0, description, utf16BigEndian), ...field(1, url, utf8)),
    ),
  );
}

function partsOf(signature: Uint8Array) {
  const whole = Asn1.parse(signature, 'Authenticode signature', { allowTrailing: true });
  const fields = whole.at(1).at(0).children;
  const [signer, other] = fields.at(-1)?.children ?? [];
  if (!signer || other || fields[2]?.at(0).oid() !== AUTHENTICODE.statement)
    throw new Damaged("The file's signature is damaged: it is not Authenticode.");
  const unsigned = signer.tagged(1)?.children ?? [];
  const isNest = (attribute: Asn1) => attribute.at(0).oid() === AUTHENTICODE.nested;
  return {
    ...{ whole, fields, signer, statement: fields[2].at(1).at(0) },
    nested: unsigned.filter(isNest).flatMap((attribute) => attribute.at(1).children),
    others: unsigned.filter((attribute) => !isNest(attribute)),
  };
}

const encodingsOf = (nodes: Asn1[]) => nodes.map(({ encoded }) => encoded);

/** Windows reads one signature from a file, and any more from an unsigned attribute of that one. */
export function withNested(outer: Uint8Array, added: Uint8Array): Uint8Array {
  const { fields, signer, nested, others } = partsOf(outer);
  const nest = encodeAttribute(AUTHENTICODE.nested, ...encodingsOf(nested), added);
  const own = signer.children.filter(({ tag }) => tag !== TAG.context(1));
  const unsigned = [...encodingsOf(others), nest].sort(Buffer.compare);
  const signers = der.set(der.sequence(...encodingsOf(own), der.tagged(1, ...unsigned)));
  return der.sequence(
    der.oid(CMS.signedData),
    der.tagged(0, der.sequence(...encodingsOf(fields.slice(0, -1)), signers)),
  );
}

function readOne(signature: Uint8Array, statement: Asn1, file: Signable): FoundSignature[] {
  return readCmsSigners(signature).signers.map((signer) => ({
    ...signer,
    async findAlteration() {
      if (!(await signer.covers(FileSource.of(statement.content))))
        return 'The digest in the signature is not the one that was signed.';
      const [subject, info] = [statement.at(0), statement.at(1)];
      const expected = Asn1.parse(SUBJECTS[file.kind], 'statement');
      // Signers differ in all but these parts of it.
      const mark = (it: Asn1) =>
        (file.kind === 'pe' ? it.at(0) : it.at(1).children[1])?.encoded ?? new Uint8Array();
      if (!equalBytes(mark(subject), mark(expected)))
        return 'It was made for another kind of file.';
      const hash = hashOfOid(info.at(0).at(0).oid());
      const isSame = hash && equalBytes(await file.hashed(hash).digest(hash), info.at(1).octets());
      return isSame ? undefined : 'The file has changed since it was signed.';
    },
  }));
}

export function readSignatures(file: Signable): SignedFile {
  const [pending, found] = [file.signature ? [file.signature] : [], [] as FoundSignature[]];
  let { surplus } = file;
  for (const signature of pending) {
    const { whole, statement, nested } = partsOf(signature);
    if (pending.length + nested.length > MAX_SIGNATURES)
      throw new LimitExceeded(`A file can have at most ${MAX_SIGNATURES} signatures.`);
    pending.push(...encodingsOf(nested));
    found.push(...readOne(signature, statement, file));
    if (signature.subarray(whole.encoded.length).some((byte) => byte !== 0))
      surplus ??= 'Bytes are hidden behind the signature, and nothing covers them.';
  }
  const parts: SignedFile['parts'] = found.map((signature, index) => ({
    name: found.length > 1 ? `Signature ${index + 1}` : 'Signature',
    signature,
  }));
  if (parts.length === 0) parts.push({ name: 'Signature', absence: 'It has no signature.' });
  const signed = { parts, unchecked: file.caveat ? [file.caveat] : [] };
  return surplus ? withSurplus(signed, surplus) : signed;
}
