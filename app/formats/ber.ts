// Finds where each value in BER or DER begins and ends (X.690, section 8.1), and decodes none of them.
// asn1js decodes all that it meets, at a kilobyte a value, so a small hostile file could take gigabytes.
import { Damaged, LimitExceeded } from '../errors.ts';

const MAX_DEPTH = 32;
const MAX_VALUES = 500_000;

const CONSTRUCTED = 0x20;
const INDEFINITE = 0x80;

/** Offsets into the input. Only a constructed value has children. */
export interface Frame {
  start: number;
  contentStart: number;
  end: number;
  children: Frame[] | undefined;
}

/** The frame of the first value in `bytes`. `what` names the structure in errors. */
export function frameOf(bytes: Uint8Array, what: string): Frame {
  let values = 0;
  const damaged = () => new Damaged(`The ${what} is damaged or cut short.`);

  function read(start: number, limit: number, depth: number): Frame {
    if (depth > MAX_DEPTH)
      throw new LimitExceeded(
        `The ${what} is nested too deeply; the limit is ${MAX_DEPTH} levels.`,
      );
    if (++values > MAX_VALUES)
      throw new LimitExceeded(`The ${what} has too many parts; the limit is ${MAX_VALUES}.`);

    let offset = start;
    function next(): number {
      if (offset >= limit) throw damaged();
      return bytes[offset++] ?? 0;
    }

    const identifier = next();
    if ((identifier & 0x1f) === 0x1f) while (next() & 0x80);
    const first = next();
    let length = first < INDEFINITE ? first : 0;
    for (let count = first - INDEFINITE; count > 0; count--) length = length * 256 + next();

    const contentStart = offset;
    const end = contentStart + length;
    if (identifier === 0 || end > limit) throw damaged();
    if (!(identifier & CONSTRUCTED)) {
      if (first === INDEFINITE) throw damaged();
      return { start, contentStart, end, children: undefined };
    }

    const children: Frame[] = [];
    while (first === INDEFINITE ? bytes[offset] !== 0 : offset < end) {
      const child = read(offset, first === INDEFINITE ? limit : end, depth + 1);
      children.push(child);
      offset = child.end;
    }
    if (first === INDEFINITE && (next() !== 0 || next() !== 0)) throw damaged();
    return { start, contentStart, end: offset, children };
  }

  return read(0, bytes.length, 0);
}
