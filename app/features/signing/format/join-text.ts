// Finds the join string in whatever was pasted: the string alone, its PEM form, or part of a CI log.
import { stripVTControlCharacters } from 'node:util';
import { fromBase64 } from '../../../crypto/bytes.ts';
import { attempt, Damaged, InvalidInput, LimitExceeded, NotRecognised } from '../../../errors.ts';
import { readPem } from '../../../formats/pem.ts';
import { normaliseText, unescapeLines, unwrapBase64 } from '../../../formats/text.ts';
import { decodeJoinString, encodeJoinString, type JoinString } from './join-string.ts';

const MAX_JOIN_TEXT_LENGTH = 1024 * 1024;
/** Enough for a 16,384-bit key, wrapped narrowly, with a long prefix on every line. */
const MAX_SPAN = 32 * 1024;
const MAX_PIECES = 400;
const MAX_OCCURRENCES = 32;

/** The base64 of how each scheme's CBOR begins, which a narrow terminal may have wrapped too. */
const START = new RegExp(
  ['gm1zaGFyZWRzZWNyZXQw', 'gmpwdWJsaWNrZXkw']
    .map((start) => [...start].join('\\s{0,80}'))
    .join('|'),
  'g',
);
/** What rcodesign prints once a session has its signer, or has failed. */
const SESSION_OVER = /signer joined session|Error: remote signing error/;
const BASE64 = /^[A-Za-z0-9+/_-]+={0,2}/;
const TIMESTAMP = /^\[?\d[\d:.T/-]*:\d\d[\d:.+-]*Z?\]?$/;

/** Joins pieces until they make a join string. */
function assemble(pieces: string[]): JoinString | undefined {
  let digits = '';
  for (const [index, piece] of pieces.slice(0, MAX_PIECES).entries()) {
    const run = BASE64.exec(piece)?.[0];
    if (!run || piece.startsWith('-----')) return undefined;
    digits += run;
    const bytes = fromBase64(digits) ?? fromBase64(digits.slice(0, -1));
    const decoded = bytes && attempt(() => decodeJoinString(bytes));
    if (decoded) {
      // A word of the log must not pass for the end of a join string that was cut short.
      const { join, trailer } = decoded;
      const endsWell =
        trailer.length > 0
          ? trailer.every((byte) => byte === 0xff)
          : !/^[A-Z]?[a-z]{3,}$/.test(run);
      return index === 0 || endsWell ? join : undefined;
    }
    if (run !== piece) return undefined;
  }
  return undefined;
}

/** `text` starts at a join string, which may go on over lines that each have a prefix, or over spaces. */
function readFrom(text: string): JoinString | undefined {
  const lines = text
    .split('\n')
    .map((line) =>
      line.split(/\s+/).filter((word) => !/^[\\|]?$/.test(word) && !TIMESTAMP.test(word)),
    );
  const lastWords = lines.flatMap((words, index) => (index === 0 ? words : words.slice(-1)));
  return assemble(lastWords) ?? assemble(lines.flat());
}

function clean(pasted: string): string {
  return stripVTControlCharacters(unescapeLines(normaliseText(pasted))).replace(
    /[\u00ad\u200b-\u200f\u2060]/g,
    '',
  );
}

export function mentionsJoinString(text: string): boolean {
  return clean(text.slice(0, MAX_JOIN_TEXT_LENGTH)).search(START) !== -1;
}

export function findJoinString(pasted: string): JoinString {
  if (pasted.length > MAX_JOIN_TEXT_LENGTH) {
    throw new LimitExceeded(
      'That text is over the limit of 1 MiB. Paste only the part of the log with the join string.',
    );
  }
  const text = clean(pasted);
  const starts = [...text.matchAll(START)].slice(-MAX_OCCURRENCES);
  const found = starts.flatMap(({ index }) => {
    const join = readFrom(text.slice(index, index + MAX_SPAN));
    return join ? { join, index, encoded: encodeJoinString(join) } : [];
  });

  // rcodesign prints each join string twice. A job that signs several things prints one after another.
  const waiting = new Map<string, JoinString>();
  for (const [position, { join, index, encoded }] of found.entries()) {
    waiting.set(encoded, join);
    const next = found[position + 1]?.index;
    // Where two wait at once, nothing says which of them was joined.
    if (next && waiting.size === 1 && SESSION_OVER.test(text.slice(index, next))) waiting.clear();
  }
  const distinct = waiting.size;
  if (distinct > 1)
    throw new InvalidInput(
      `That text holds ${distinct} different join strings. Paste only the one to join.`,
      'join',
    );
  const last = found.at(-1);
  const isOutdated = (index: number) => SESSION_OVER.test(text.slice(index, starts.at(-1)?.index));
  if (last && !isOutdated(last.index)) return last.join;
  if (starts.length > 0)
    throw new Damaged('The join string is cut short or damaged. Copy all of it again.');

  // It may be in a scheme that we do not know, which deserves its own message.
  const bytes = readPem(text, 'SESSION JOIN STRING')[0]?.bytes ?? unwrapBase64(text);
  if (bytes?.[0] === 0x82 && bytes.length < MAX_SPAN) return decodeJoinString(bytes).join;
  throw new NotRecognised(
    'That text has no join string. Copy the long word that rcodesign prints after "rcodesign remote-sign".',
  );
}
