// POSIX extended regular expressions over bytes, as glibc reads them in the C locale.
import { Fault } from './scope.ts';
import { MAX_NESTING } from './syntax.ts';

export type Pattern =
  | { kind: 'byte'; accepts(byte: string): boolean }
  /** Looks at the bytes on either side of a position. Each is empty at an end of the text. */
  | { kind: 'anchor'; holds(before: string, after: string): boolean }
  | { kind: 'sequence' | 'choice'; parts: Pattern[] }
  | { kind: 'group'; index: number; inner: Pattern }
  | { kind: 'repeat'; least: number; most: number; inner: Pattern };

/** A set of bytes is a number with one bit for each, so a long pattern stays small. */
const bitOf = (byte: string) => 1n << BigInt(byte.charCodeAt(0));

const BYTES = Array.from({ length: 256 }, (_, code) => String.fromCharCode(code));
const bitsMatching = (test: RegExp) =>
  BYTES.reduce((bits, byte) => (test.test(byte) ? bits | bitOf(byte) : bits), 0n);

const CLASSES = new Map(
  Object.entries({
    alpha: /[A-Za-z]/,
    digit: /\d/,
    alnum: /[A-Za-z\d]/,
    upper: /[A-Z]/,
    lower: /[a-z]/,
    space: /[ \t-\r]/,
    blank: /[ \t]/,
    punct: /[!-/:-@[-`{-~]/,
    print: /[ -~]/,
    graph: /[!-~]/,
    cntrl: /[^ -~\x80-\xff]/,
    xdigit: /[\dA-Fa-f]/,
  }).map(([name, test]) => [name, bitsMatching(test)]),
);

const isWord = (byte: string) => /\w/.test(byte);
const isSpace = (byte: string) => /[ \t-\r]/.test(byte);
const literal = (wanted: string): Pattern => ({ kind: 'byte', accepts: (byte) => byte === wanted });

/** GNU's additions. Any other escaped character stands for itself. */
const ESCAPES: Record<string, Pattern> = {
  w: { kind: 'byte', accepts: isWord },
  W: { kind: 'byte', accepts: (byte) => !isWord(byte) },
  s: { kind: 'byte', accepts: isSpace },
  S: { kind: 'byte', accepts: (byte) => !isSpace(byte) },
  b: { kind: 'anchor', holds: (before, after) => isWord(before) !== isWord(after) },
  B: { kind: 'anchor', holds: (before, after) => isWord(before) === isWord(after) },
  '<': { kind: 'anchor', holds: (before, after) => !isWord(before) && isWord(after) },
  '>': { kind: 'anchor', holds: (before, after) => isWord(before) && !isWord(after) },
};

export const invalidPattern = (why: string): Fault =>
  new Fault(`The regular expression is not valid: ${why}.`);

export function parsePattern(source: string): { pattern: Pattern; groups: number } {
  let [offset, groups] = [0, 0];

  function take(expression: RegExp): RegExpExecArray | null {
    const found = expression.exec(source.slice(offset));
    offset += found?.[0].length ?? 0;
    return found;
  }

  function bracketByte(): string {
    const [, , named, plain] = take(/^(?:\[([.=])([^])\1\]|(?!\[[.=:])([^]))/) ?? [];
    const byte = named ?? plain;
    if (byte === undefined) throw invalidPattern('a [ is not properly closed');
    return byte;
  }

  function bracket(): Pattern {
    const isNegated = take(/^\^/) !== null;
    let members = 0n;
    do {
      const [, name] = take(/^\[:(\w*):\]/) ?? [];
      const named = name === undefined ? ~0n : CLASSES.get(name);
      if (!named) throw invalidPattern(`there is no class [:${name}:]`);
      const low = name === undefined ? bracketByte() : '\0';
      const high = name !== undefined ? '\xff' : take(/^-(?!\])/) ? bracketByte() : low;
      if (high < low || take(/^-(?!\])/)) throw invalidPattern('a range has no proper ends');
      members |= named & (2n * bitOf(high) - bitOf(low));
    } while (!take(/^\]/));
    return { kind: 'byte', accepts: (byte) => ((members & bitOf(byte)) === 0n) === isNegated };
  }

  function atom(depth: number): Pattern {
    const character = source.charAt(offset++);
    if (character === '.') return { kind: 'byte', accepts: () => true };
    if (character === '^') return { kind: 'anchor', holds: (before) => before === '' };
    if (character === '$') return { kind: 'anchor', holds: (_, after) => after === '' };
    if (character === '[') return bracket();
    if ('*+?{'.includes(character)) throw invalidPattern(`${character} has nothing to repeat`);
    if (character === '(') {
      const group: Pattern = { kind: 'group', index: groups++, inner: choice(depth + 1) };
      if (!take(/^\)/)) throw invalidPattern('a ( is not closed');
      return group;
    }
    if (character !== '\\') return literal(character);

    const escaped = source.charAt(offset++);
    if (escaped === '') throw invalidPattern('it ends in a backslash');
    if (/[1-9]/.test(escaped)) throw invalidPattern('back-references are not supported');
    return ESCAPES[escaped] ?? literal(escaped);
  }

  function bounds(): [least: number, most: number] | undefined {
    const [sign] = take(/^[*+?{]/) ?? [];
    if (!sign) return undefined;
    if (sign !== '{') return [sign === '+' ? 1 : 0, sign === '?' ? 1 : Infinity];
    const [found, least, comma, most] = take(/^(?!\})(\d{0,5})(?:(,)(\d{0,5}))?\}/) ?? [];
    const limit = comma ? Number(most || Infinity) : Number(least);
    if (!found || limit < Number(least)) throw invalidPattern('a count in { } is malformed');
    return [Number(least), limit];
  }

  function repeated(depth: number): Pattern {
    let inner = atom(depth);
    for (let range, stacked = 0; inner.kind !== 'anchor' && (range = bounds());) {
      if (++stacked > 10) throw invalidPattern('more than 10 repetitions follow one another');
      inner = { kind: 'repeat', least: range[0], most: range[1], inner };
    }
    return inner;
  }

  function choice(depth: number): Pattern {
    if (depth > MAX_NESTING) throw invalidPattern(`it is nested more than ${MAX_NESTING} deep`);
    const branches: Pattern[] = [];
    do {
      const parts: Pattern[] = [];
      // Outside any group, a ) is an ordinary character.
      const ends = depth > 0 ? '|)' : '|';
      while (offset < source.length && !ends.includes(source.charAt(offset)))
        parts.push(repeated(depth));
      branches.push({ kind: 'sequence', parts });
    } while (take(/^\|/));
    return { kind: 'choice', parts: branches };
  }

  return { pattern: choice(0), groups };
}
