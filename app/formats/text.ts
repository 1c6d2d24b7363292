// The one step between a text as people really save it and every parser of ours. Whoever checks a
// signature over text keeps the original bytes for that.
import { asBuffer, fromBase64 } from '../crypto/bytes.ts';
import { LimitExceeded, NotRecognised } from '../errors.ts';

/** Enough for the largest file of PEM. Each costs a replacement below, and millions would take seconds. */
const MAX_BREAKS = 1_500_000;
const BREAKS = /[\s\\>\-\u00ad\u200b-\u2015\u2060]/g;

function checkBreaks(text: string): void {
  BREAKS.lastIndex = 0;
  for (let count = 0; text.length > MAX_BREAKS && BREAKS.test(text); count++) {
    if (count > MAX_BREAKS)
      throw new LimitExceeded(
        `This text has more than ${MAX_BREAKS} lines, spaces and dashes, which is the limit.`,
      );
  }
}

function detectEncoding(
  bytes: Uint8Array,
): 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be' {
  const [a, b, c, d] = bytes;
  if (a === 0xff && b === 0xfe) return c === 0 && d === 0 ? 'utf-32le' : 'utf-16le';
  if (a === 0xfe && b === 0xff) return 'utf-16be';
  if (a === 0 && b === 0 && c === 0xfe && d === 0xff) return 'utf-32be';

  // Without a mark, UTF-16 shows as a zero beside nearly every character.
  const sample = bytes.subarray(0, 512);
  const zerosAt = (parity: number) =>
    sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (odd > sample.length / 4 && even < odd / 8) return 'utf-16le';
  if (even > sample.length / 4 && odd < even / 8) return 'utf-16be';
  return 'utf-8';
}

function decodeStrictly(bytes: Uint8Array): string | undefined {
  const encoding = detectEncoding(bytes);
  try {
    if (encoding === 'utf-8' || encoding === 'utf-16le')
      return new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (encoding === 'utf-16be')
      return new TextDecoder('utf-16le', { fatal: true }).decode(Buffer.from(bytes).swap16());

    const words = encoding === 'utf-32le' ? asBuffer(bytes) : Buffer.from(bytes).swap32();
    const points = new Uint32Array(Uint8Array.from(words).buffer, 4);
    const pieces: string[] = [];
    for (let start = 0; start < points.length; start += 8192)
      pieces.push(String.fromCodePoint(...points.subarray(start, start + 8192)));
    return pieces.join('');
  } catch {
    return undefined;
  }
}

/** Line ends become LF. Marks left by joining files go, as does the padding that old tools append. */
export function normaliseText(text: string): string {
  checkBreaks(text);
  let end = text.length;
  while (end > 0 && (text[end - 1] === '\0' || text[end - 1] === '\x1a')) end--;
  return text
    .slice(0, end)
    .replace(/\r\r\n|\r\n?/g, '\n')
    .replace(/^\ufeff+/gm, '');
}

/** Undefined if `bytes` are not Unicode text. */
export function tryDecodeText(bytes: Uint8Array): string | undefined {
  const decoded = decodeStrictly(bytes);
  const text = decoded === undefined ? undefined : normaliseText(decoded);
  return text?.includes('\0') ? undefined : text;
}

/** For text whose every character counts. A legacy code page cannot be told from its bytes, so it is refused. */
export function decodeText(bytes: Uint8Array, what: string): string {
  const text = tryDecodeText(bytes);
  if (text === undefined)
    throw new NotRecognised(`The ${what} is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
  return text;
}

/** For text of which only the ASCII counts, such as armour among comments in any code page. */
export function decodeLoosely(bytes: Uint8Array): string {
  return tryDecodeText(bytes) ?? normaliseText(asBuffer(bytes).toString('latin1'));
}

/** A passphrase from a file: the text, less the one line end that editors and `echo` add. */
export function decodePassphrase(bytes: Uint8Array): string {
  return decodeText(bytes, 'passphrase file').replace(/\n$/, '');
}

/** Undoes the escapes that a text gains in JSON or an environment variable, however many times over. */
export function unescapeLines(text: string): string {
  return text.replace(/\\+(u00[0-7][\dA-Fa-f]|[nrt/]|)/g, (escape, code: string) => {
    if (code.startsWith('u')) return String.fromCharCode(parseInt(code.slice(1), 16));
    return { n: '\n', r: '', t: ' ', '/': '/' }[code] ?? escape;
  });
}

/** Removes all white space, and the invisible characters that web pages and mail put into long lines. */
export function withoutSpace(text: string): string {
  return text.replace(/[\s\u00ad\u200b-\u200f\u2060]+/g, '');
}

/** The bytes of a text that is base64 and nothing else, though it may be wrapped, escaped or quoted. */
export function unwrapBase64(text: string): Uint8Array | undefined {
  const digits = withoutSpace(unescapeLines(text))
    .replace(/^(["'])(.*)\1$/, '$2')
    .replace(/^data:[\w/+.-]*;base64,/, '');
  return digits.length >= 16 ? fromBase64(digits) : undefined;
}
