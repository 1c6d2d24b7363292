// KeyNote compares, matches and signs bytes. Its text is therefore held as byte strings, with one
// character for each byte of UTF-8.
import { asBuffer } from '../../crypto/bytes.ts';
import { Damaged, LimitExceeded } from '../../errors.ts';
import { decodeText, normaliseText, tryDecodeText } from '../text.ts';

const MAX_SOURCE_BYTES = 4 * 2 ** 20;

const NOT_ASCII = /[\u0080-\uffff]/;

export const toByteString = (text: string): string =>
  NOT_ASCII.test(text) ? Buffer.from(text, 'utf8').toString('latin1') : text;

export const fromByteString = (bytes: string): string =>
  NOT_ASCII.test(bytes) ? Buffer.from(bytes, 'latin1').toString('utf8') : bytes;

export interface Source {
  /** A byte string with LF line ends. */
  text: string;
  /** Whether it arrived with other line ends, which may be why a signature fails. */
  wasConverted: boolean;
}

function checkSize(size: number): void {
  if (size > MAX_SOURCE_BYTES)
    throw new LimitExceeded(
      `This KeyNote text is too large; the limit is ${MAX_SOURCE_BYTES / 2 ** 20} MiB.`,
    );
}

export function sourceOfText(text: string): Source {
  checkSize(text.length);
  return { text: toByteString(normaliseText(text)), wasConverted: text.includes('\r') };
}

export function decodePolicyFile(bytes: Uint8Array): string {
  checkSize(bytes.length);
  return decodeText(bytes, 'policy file');
}

/** A credential in a legacy code page keeps its bytes, since those are what was signed. */
export function sourceOfCredentialFile(bytes: Uint8Array): Source {
  checkSize(bytes.length);
  const decoded = tryDecodeText(bytes);
  const text =
    decoded === undefined
      ? normaliseText(asBuffer(bytes).toString('latin1'))
      : toByteString(decoded);
  return { text, wasConverted: bytes.includes(0x0d) };
}

/** A mistake at `offset` in the text of one assertion. It voids that assertion. */
export class Mistake extends Damaged {
  readonly offset: number;

  constructor(message: string, offset: number) {
    super(message);
    this.offset = offset;
  }
}

/** Lines and columns count from 1, and columns count characters. */
export interface Problem {
  line: number;
  column: number;
  message: string;
}

export function locate(text: string, firstLine: number, { offset, message }: Mistake): Problem {
  const lines = text.slice(0, offset).split('\n');
  const column = [...fromByteString(lines.at(-1) ?? '')].length + 1;
  return { line: firstLine + lines.length - 1, column, message };
}

export const describeProblem = ({ line, column, message }: Problem): string =>
  `Line ${line}, column ${column}: ${message}`;
