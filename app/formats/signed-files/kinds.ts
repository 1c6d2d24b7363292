// Tells signed files apart by their magic numbers. Every opened file comes here, so it loads no parser.
import { asBuffer } from '../../crypto/bytes.ts';

export const SIGNED_FORMATS = {
  'mach-o': 'Mach-O binary',
  universal: 'Universal Mach-O binary',
  installer: 'Installer package',
  'disk-image': 'Disk image',
  pe: 'Windows program or library',
  msi: 'Windows installer',
  script: 'PowerShell script',
  cms: 'CMS signature',
  bundle: 'Bundle',
  'zipped-software': 'Zip archive of software',
};

export type SignedFormat = keyof typeof SIGNED_FORMATS;

export const TRAILER_BYTES = 512;
/** A Java class has the magic number of a universal binary, and a version of 45 or more where that has its count. */
const MAX_SLICES = 32;

export const isZip = (head: Uint8Array) => asBuffer(head).toString('latin1', 0, 4) === 'PK\x03\x04';

export function isImageTrailer(tail: Uint8Array): boolean {
  return tail.length === TRAILER_BYTES && asBuffer(tail).toString('latin1', 0, 5) === 'koly\0';
}

/** `tail` is the last 512 bytes. A CMS signature has no magic number, and is not found here. */
export function signedFormatOf(
  head: Uint8Array,
  tail?: Uint8Array,
): 'mach-o' | 'universal' | 'installer' | 'disk-image' | undefined {
  const start = asBuffer(head).toString('hex', 0, 8);
  if (/^(feedfac[ef]|c[ef]faedfe)/.test(start)) return 'mach-o';
  if (/^cafebab[ef].{8}/.test(start) && asBuffer(head).readUInt32BE(4) <= MAX_SLICES)
    return 'universal';
  if (asBuffer(head).toString('latin1', 0, 5) === 'xar!\0') return 'installer';
  return tail && isImageTrailer(tail) ? 'disk-image' : undefined;
}
