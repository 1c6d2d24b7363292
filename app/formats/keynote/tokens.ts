// The tokens of a field's body (RFC 2704, section 4).
import type { Effort } from './scope.ts';
import { fromByteString, Mistake } from './source.ts';

export interface Span {
  start: number;
  end: number;
}

export interface Token extends Span {
  type: 'string' | 'name' | 'float' | 'threshold' | 'integer' | 'symbol' | 'end';
  /** For a string, its value. */
  text: string;
}

/** A token is charged for the memory that its part of the tree will take. */
const TOKEN_WORK = 40;

const SPACE = /[ \t\n]+|#[^\n]*/y;
const PATTERNS: [Token['type'], RegExp][] = [
  ['name', /[A-Za-z_]\w*/y],
  ['float', /\d+\.\d+/y],
  ['threshold', /[1-9]\d*-of\b/y],
  ['integer', /\d+/y],
  ['symbol', /->|&&|\|\||[=!<>~]=|[-+*/%^.@&$!<>=(){};,]/y],
];
const PLAIN = /[^"\\\n]+/y;
const ESCAPE = /\\(?:\n[ \t\n]*|[0-7]{3}|0[0-7]?|[^])/y;
const CONTROLS: Record<string, string> = { n: '\n', r: '\r', t: '\t', f: '\f' };

function matchAt(pattern: RegExp, text: string, offset: number): string | undefined {
  pattern.lastIndex = offset;
  return pattern.exec(text)?.[0];
}

function unescape(escaped: string): string {
  if (escaped.startsWith('\n')) return '';
  if (!/^(0|\d{3})/.test(escaped)) return CONTROLS[escaped] ?? escaped;
  const code = parseInt(escaped, 8);
  // A string cannot hold NUL, so an octal zero stands for its digits.
  return code === 0 ? escaped : String.fromCharCode(code % 256);
}

function readString(text: string, start: number): Token {
  let value = '';
  for (let offset = start + 1; ;) {
    if (text[offset] === '"') return { type: 'string', text: value, start, end: offset + 1 };
    const piece = matchAt(PLAIN, text, offset) ?? matchAt(ESCAPE, text, offset);
    if (!piece) throw new Mistake('This string has no closing quote on its line.', start);
    value += piece.startsWith('\\') ? unescape(piece.slice(1)) : piece;
    offset += piece.length;
  }
}

function readToken(text: string, start: number): Token {
  if (text[start] === '"') return readString(text, start);
  for (const [type, pattern] of PATTERNS) {
    const found = matchAt(pattern, text, start);
    if (found) return { type, text: found, start, end: start + found.length };
  }
  const [character = ''] = fromByteString(text.slice(start, start + 4));
  const advice = /['‘’“”„]/.test(character)
    ? 'Put strings in straight double quotes.'
    : /\s/.test(character)
      ? 'It is not an ordinary space; type one in its place.'
      : 'It can stand only inside a string or a comment.';
  throw new Mistake(`The character "${character}" is not expected here. ${advice}`, start);
}

/** The tokens of one field, taken one at a time. */
export class Tokens {
  readonly #text: string;
  readonly #effort: Effort;
  #next: Token;
  /** Where the last token taken ends. */
  position: number;

  constructor(assertion: string, { start, end }: Span, effort: Effort) {
    this.#effort = effort;
    this.#text = assertion.slice(0, end);
    this.position = start;
    this.#next = this.#read();
  }

  get next(): Token {
    return this.#next;
  }

  get isAtEnd(): boolean {
    return this.#next.type === 'end';
  }

  take(): Token {
    this.#effort.spend(TOKEN_WORK);
    const token = this.#next;
    this.position = token.end;
    this.#next = this.#read();
    return token;
  }

  sees(symbol: string): boolean {
    return this.#next.type === 'symbol' && this.#next.text === symbol;
  }

  accept(symbol: string): boolean {
    return this.sees(symbol) && Boolean(this.take());
  }

  expect(symbol: string): void {
    if (!this.accept(symbol)) throw this.unexpected(`"${symbol}"`);
  }

  unexpected(wanted: string): Mistake {
    const { type, text, start } = this.#next;
    const found =
      type === 'end'
        ? 'the field ends'
        : `found ${type === 'string' ? 'a string' : `"${text.slice(0, 40)}"`}`;
    const advice = this.sees('=') ? ' To compare, write "==".' : '';
    return new Mistake(`Expected ${wanted}, but ${found}.${advice}`, start);
  }

  #read(): Token {
    let offset = this.position;
    for (let space; (space = matchAt(SPACE, this.#text, offset));) offset += space.length;
    return offset < this.#text.length
      ? readToken(this.#text, offset)
      : { type: 'end', text: '', start: this.position, end: this.position };
  }
}
