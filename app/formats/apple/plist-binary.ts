// A property list in the form `bplist00`: numbered objects, a table of their offsets, and a trailer.
import type { PlistBuilder, PlistValue } from './plist-values.ts';

export const BINARY_MAGIC = 'bplist00';
const TRAILER_BYTES = 32;
const APPLE_EPOCH = Date.UTC(2001, 0);
const KIND = { integer: 1, data: 4, ascii: 5, utf16: 6, array: 10, dictionary: 13 };
const MARKER = { false: 0x08, true: 0x09, float: 0x22, double: 0x23, date: 0x33 };

export function readBinaryPlist(bytes: Buffer, builder: PlistBuilder): PlistValue {
  const trailer = bytes.length - TRAILER_BYTES;
  const outside = () => builder.damaged('it refers to bytes that it does not have');
  if (trailer <= BINARY_MAGIC.length) throw outside();

  const [offsetBytes, referenceBytes] = [
    bytes.readUInt8(trailer + 6),
    bytes.readUInt8(trailer + 7),
  ];
  const field = (at: number) => Number(bytes.readBigUInt64BE(trailer + at));
  const [count, root, table] = [field(8), field(16), field(24)];
  const areSizesSound = [offsetBytes, referenceBytes].every((size) => size >= 1 && size <= 8);
  if (!areSizesSound || table + count * offsetBytes !== trailer) throw outside();

  const unsigned = (part: Buffer) => part.reduce((sum, byte) => sum * 256 + byte, 0);

  function read(index: number, depth: number): PlistValue {
    // A list that holds itself ends here too.
    builder.countValue(depth);
    if (index >= count) throw outside();
    const entry = table + index * offsetBytes;
    let at = unsigned(bytes.subarray(entry, entry + offsetBytes));
    if (at < BINARY_MAGIC.length) throw outside();

    function take(length: number): Buffer {
      if (at + length > table) throw outside();
      builder.countBytes(length);
      return bytes.subarray(at, (at += length));
    }
    const marker = take(1).readUInt8();
    const [kind, size] = [marker >> 4, marker & 15];

    function length(): number {
      if (size < 15) return size;
      const next = take(1).readUInt8();
      if (next < 0x10 || next > 0x13) throw builder.damaged('a length is not a number');
      return unsigned(take(2 ** (next & 15)));
    }
    function members(references: Buffer): PlistValue[] {
      const values: PlistValue[] = [];
      for (let start = 0; start < references.length; start += referenceBytes)
        values.push(read(unsigned(references.subarray(start, start + referenceBytes)), depth + 1));
      return values;
    }

    if (marker === MARKER.false || marker === MARKER.true) return marker === MARKER.true;
    if (marker === MARKER.float) return builder.real(take(4).readFloatBE());
    if (marker === MARKER.double) return builder.real(take(8).readDoubleBE());
    if (marker === MARKER.date) {
      const date = new Date(APPLE_EPOCH + take(8).readDoubleBE() * 1000);
      builder.real(date.getTime());
      return date;
    }
    if (kind === KIND.integer && size <= 4) {
      // Only those of eight bytes or more have a sign.
      const value = BigInt(`0x${take(2 ** size).toString('hex')}`);
      return builder.integer(size < 3 ? value : BigInt.asIntN(8 * 2 ** size, value));
    }
    if (kind === KIND.data) return Buffer.from(take(length()));
    if (kind === KIND.utf16)
      return builder.text(
        Buffer.from(take(length() * 2))
          .swap16()
          .toString('utf16le'),
      );
    if (kind === KIND.ascii) {
      const text = take(length());
      if (text.some((byte) => byte > 0x7f)) throw builder.damaged('a text is not ASCII');
      return builder.text(text.toString('latin1'));
    }
    if (kind === KIND.array) return members(take(length() * referenceBytes));
    if (kind !== KIND.dictionary) throw builder.damaged('it holds a value of an unknown kind');

    const half = length() * referenceBytes;
    const [keys, dictionary] = [members(take(half)), builder.dictionary()];
    members(take(half)).forEach((value, position) => {
      const key = keys[position];
      if (typeof key !== 'string') throw builder.damaged('a key is not text');
      builder.add(dictionary, key, value);
    });
    return dictionary;
  }

  return read(root, 1);
}
