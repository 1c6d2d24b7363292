// Proves one architecture of a program, or a disk image: all that its directories hash must be at hand.
import { asBuffer, toHex } from '../../../crypto/bytes.ts';
import { digest } from '../../../crypto/digest.ts';
import { LimitExceeded, Refused } from '../../../errors.ts';
import {
  CODE_FLAGS,
  CodeDirectory,
  type DirectoryFields,
} from '../../../formats/apple/code-directory.ts';
import { SLOT } from '../../../formats/apple/code-signature.ts';
import { signatureRangeOf } from '../../../formats/apple/disk-image.ts';
import {
  type Entitlements,
  readDerEntitlements,
  readXmlEntitlements,
} from '../../../formats/apple/entitlements.ts';
import { type MachOHeader, readMachOHeader } from '../../../formats/apple/macho.ts';
import { readPlistDictionary } from '../../../formats/apple/plist.ts';
import { readRequirements } from '../../../formats/apple/requirements.ts';
import { CDHASH_BYTES } from '../../../formats/apple/signed-attributes.ts';
import { isImageTrailer } from '../../../formats/signed-files/kinds.ts';
import type { SliceEvidence } from './evidence.ts';
import { type Code, preferred } from './sealing.ts';
import type { Directory } from './signed-message.ts';

const PAGE_SIZES = [4096, 16_384];
const MAX_INFO_BYTES = 4 * 2 ** 20;
const CONSTRAINTS = [8, 9, 10, 11];
/** From slot 1. */
const SLOT_NAMES = [
  'Info.plist',
  'requirements',
  'sealed resources',
  'application data',
  'entitlements',
  'trailer',
  'DER entitlements',
  'launch constraints',
  'launch constraints',
  'launch constraints',
  'library constraints',
];

/** Nothing else is kept, since a parsed list can take far more memory than its bytes. */
const INFO_KEYS = [
  'CFBundleDisplayName',
  'CFBundleExecutable',
  'CFBundleIdentifier',
  'CFBundleName',
  'CFBundlePackageType',
  'CFBundleShortVersionString',
  'CFBundleVersion',
] as const;

export type InfoKey = (typeof INFO_KEYS)[number];
type Info = Partial<Record<InfoKey, string>>;

export interface ProvenSlice {
  /** Undefined for a disk image. */
  header: MachOHeader | undefined;
  directories: DirectoryFields[];
  codeHash: string;
  info: Info | undefined;
  requirements: Map<number, string>;
  xml: Entitlements | undefined;
  der: Entitlements | undefined;
  hasConstraints: boolean;
}

export function codeHashOf(directories: Directory[]): string {
  const best = preferred(directories);
  return best ? toHex(digest(best.hash, best.bytes).subarray(0, CDHASH_BYTES)) : '';
}

/** The header is proven by the hash of its page, since a directory's own word could pass a program off as a library. */
function provePage(path: string, directory: CodeDirectory, firstPage: Uint8Array): MachOHeader {
  const { pageSize, pages, codeLength, isScattered } = directory.fields();
  if (!PAGE_SIZES.includes(pageSize) || isScattered || pages !== Math.ceil(codeLength / pageSize))
    throw new Refused(`A code directory of ${path} does not cover it page by page.`);
  const page = Buffer.concat([firstPage], Math.min(pageSize, codeLength));
  if (firstPage.length > page.length || !directory.beginsWith(page))
    throw new Refused(`The evidence for the header of ${path} does not match its code directory.`);
  return readMachOHeader(page);
}

/** A directory of this shape is of no use to a program, which the kernel checks a page at a time. */
function proveImage(
  { path, own, slices }: Code,
  fields: DirectoryFields,
  { slots }: SliceEvidence,
) {
  const trailer = slots[SLOT.trailer];
  const isBare = Object.keys(slots).every((slot) =>
    [SLOT.requirements, SLOT.trailer].includes(Number(slot)),
  );
  const isOnePage = fields.pageSize === Infinity && fields.pages === 1;
  if (!trailer || !isImageTrailer(trailer) || !isBare || !isOnePage || own || slices.length > 1)
    throw new Refused(`The evidence shows ${path} to be neither a program nor a disk image.`);
  if (signatureRangeOf(asBuffer(trailer)).start !== fields.codeLength)
    throw new Refused(
      `The signature would not cover all of ${path}. rcodesign signs disk images of up to 4 GiB.`,
    );
}

export function proveSlice(code: Code, slice: SliceEvidence): ProvenSlice {
  const { path, own } = code;
  const { slots, firstPage } = slice;
  let header: MachOHeader | undefined;
  const directories = slice.directories.map((bytes) => {
    const directory = CodeDirectory.read(asBuffer(bytes));
    const fields = directory.fields();
    if (fields.flags & (CODE_FLAGS.adHoc | CODE_FLAGS.linkerSigned))
      throw new Refused(
        `${path} is marked as signed ad hoc, and macOS rejects that with a certificate.`,
      );
    if (!fields.identifier) throw new Refused(`${path} has no identifier.`);
    if (fields.specialSlots > SLOT_NAMES.length || (firstPage && slots[SLOT.trailer]))
      throw new Refused(
        `A code directory of ${path} seals something that Countersign does not know.`,
      );

    for (const [index, name] of SLOT_NAMES.entries()) {
      const slot = index + 1;
      if (!directory.agreesOn(slot, slot === SLOT.resources ? own?.bytes : slots[slot]))
        throw new Refused(
          `The evidence for the ${name} of ${path} does not match its code directory.`,
        );
    }
    if (firstPage) header = provePage(path, directory, firstPage);
    else proveImage(code, fields, slice);
    return { ...fields, bytes };
  });
  if (new Set(directories.map(({ hash }) => hash)).size < directories.length)
    throw new Refused(`${path} has two code directories with one kind of hash.`);

  if ((slots[SLOT.infoPlist]?.length ?? 0) > MAX_INFO_BYTES)
    throw new LimitExceeded(
      `The Info.plist of ${path} is over ${MAX_INFO_BYTES / 2 ** 20} MiB, the limit.`,
    );
  const read = <Value>(slot: number, reader: (bytes: Uint8Array) => Value) => {
    const bytes = slots[slot];
    return bytes && reader(bytes);
  };
  return {
    header,
    directories,
    codeHash: codeHashOf(directories),
    info: read(SLOT.infoPlist, (bytes) => readInfo(bytes, path)),
    requirements: read(SLOT.requirements, readRequirements) ?? new Map(),
    xml: read(SLOT.entitlements, readXmlEntitlements),
    der: read(SLOT.derEntitlements, readDerEntitlements),
    hasConstraints: CONSTRAINTS.some((slot) => slots[slot]),
  };
}

function readInfo(bytes: Uint8Array, path: string): Info {
  const all = readPlistDictionary(withoutPadding(bytes), `Info.plist of ${path}`);
  const info: Info = {};
  for (const key of INFO_KEYS) {
    const value = all[key];
    if (typeof value === 'string') info[key] = value;
  }
  return info;
}

/** A linker may pad the section that holds an Info.plist. */
function withoutPadding(bytes: Uint8Array): Uint8Array {
  const isXml = bytes[0] === '<'.charCodeAt(0);
  return isXml ? bytes.subarray(0, bytes.findLastIndex((byte) => byte !== 0) + 1) : bytes;
}
