// The outline of bytes that some reader might take for BER. Nothing here is an error, because the
// purpose is to refuse: ber.ts is the reader for values that are to be believed.
const CONSTRUCTED = 0x20;
const HIGH_TAG = 0x1f;
const INDEFINITE = 0x80;

export interface Outline {
  /** As in `TAG`, however it was spelt. */
  tag: number;
  contentStart: number;
  /** Undefined for an indefinite length. It may lie beyond the input. */
  end: number | undefined;
}

export function outlineAt(bytes: Uint8Array, start: number): Outline | undefined {
  let offset = start;
  const next = () => bytes[offset++] ?? 0;
  let tag = next() & ~CONSTRUCTED;
  if ((tag & HIGH_TAG) === HIGH_TAG) {
    // OpenSSL takes the long form even for a small number.
    let [number, byte] = [0, 0x80];
    while (byte & 0x80) number = Math.min(number * 128 + ((byte = next()) & 0x7f), HIGH_TAG);
    tag = (tag & ~HIGH_TAG) | number;
  }
  const first = next();
  let length = first < INDEFINITE ? first : 0;
  for (let count = first - INDEFINITE; count > 0; count--) length = length * 256 + next();
  if (offset > bytes.length) return undefined;
  return { tag, contentStart: offset, end: first === INDEFINITE ? undefined : offset + length };
}

/** Counts levels and does not recurse, so that no depth is too great. */
function endOf(bytes: Uint8Array, { contentStart, end }: Outline): number {
  let offset = end ?? contentStart;
  for (let depth = end === undefined ? 1 : 0; depth > 0;) {
    const inner = outlineAt(bytes, offset);
    if (!inner) return bytes.length;
    if (inner.end === undefined) depth++;
    else if (bytes[offset] === 0 && inner.end === offset + 2) depth--;
    offset = inner.end ?? inner.contentStart;
  }
  return offset;
}

/** The first `most` values from the start of `parent`'s content on, whatever length `parent` claims. */
export function fieldsOf(bytes: Uint8Array, parent: Outline, most: number): Outline[] {
  const fields: Outline[] = [];
  for (let offset = parent.contentStart; fields.length < most;) {
    const field = outlineAt(bytes, offset);
    if (!field) break;
    fields.push(field);
    offset = endOf(bytes, field);
  }
  return fields;
}
