// Property lists, in XML or binary. An approval shows what is read here, so a list that macOS could
// read in another way is refused.
import { isUtf8 } from 'node:buffer';
import { asBuffer } from '../../crypto/bytes.ts';
import { LimitExceeded } from '../../errors.ts';
import { BINARY_MAGIC, readBinaryPlist } from './plist-binary.ts';
import {
  isDictionary,
  MAX_PLIST_BYTES,
  PlistBuilder,
  type PlistDictionary,
  type PlistValue,
} from './plist-values.ts';
import { XmlPlistReader } from './plist-xml.ts';

export { isDictionary, MAX_PLIST_BYTES, type PlistDictionary, type PlistValue };

export const isBinaryPlist = (bytes: Uint8Array): boolean =>
  asBuffer(bytes).toString('latin1', 0, BINARY_MAGIC.length) === BINARY_MAGIC;

/** `what` names the list in errors, after "The". */
export function readPlist(bytes: Uint8Array, what = 'property list'): PlistValue {
  if (bytes.length > MAX_PLIST_BYTES)
    throw new LimitExceeded(`The ${what} is over ${MAX_PLIST_BYTES / 2 ** 20} MiB, the limit.`);

  const [buffer, builder] = [asBuffer(bytes), new PlistBuilder(what, bytes.length)];
  if (isBinaryPlist(buffer)) return readBinaryPlist(buffer, builder);
  if (!isUtf8(buffer)) throw builder.damaged('it is neither UTF-8 nor a binary property list');
  return new XmlPlistReader(buffer.toString().replace(/^\ufeff/, ''), builder).read();
}

/** For Info.plist, entitlements and the like. */
export function readPlistDictionary(bytes: Uint8Array, what = 'property list'): PlistDictionary {
  const value = readPlist(bytes, what);
  if (!isDictionary(value))
    throw new PlistBuilder(what, bytes.length).damaged('it is not a dictionary');
  return value;
}
