import PostalMime from 'postal-mime';
import { utf8 } from '../../crypto/bytes.ts';
import { Damaged, LimitExceeded } from '../../errors.ts';
import { KeyNotRead } from '../contents.ts';
import { decodeLoosely, tryDecodeText } from '../text.ts';
import type { Part } from './part.ts';

const MAX_LINES = 250_000;
const MAX_BOUNDARIES = 2000;
const MAX_NESTING = 16;

/** Enough for armour, which has no character that needs a named entity. */
function textOfHtml(html: string): string {
  return html
    .replace(/<\/?(br|p|div|pre|tr|li)\b[^<>]*>/gi, '\n')
    .replace(/<[^<>]*>/g, '')
    .replace(/&#(x[\da-f]{1,4}|\d{1,5});/gi, (_, code: string) =>
      String.fromCharCode(Number(`0${code}`)),
    )
    .replace(/&\w{2,8};/g, ' ');
}

async function partsOfMessage(message: string | Uint8Array): Promise<Part[]> {
  const {
    text = '',
    html = '',
    attachments,
  } = await PostalMime.parse(message, {
    forceRfc822Attachments: true,
    maxNestingDepth: MAX_NESTING,
  }).catch((error: unknown) => {
    throw new Damaged(`The mail is damaged, or nested past the limit of ${MAX_NESTING} levels.`, {
      cause: error,
    });
  });
  const bodies = /BEGIN\s/.test(text) ? [text] : [text, textOfHtml(html)];
  return [
    ...bodies.map((body) => ({ name: 'The message', isFile: false, bytes: utf8(body) })),
    ...attachments.map(({ filename, mimeType, content }): Part => {
      const file = { name: filename ?? mimeType, isFile: true };
      if (mimeType === 'application/ms-tnef')
        return {
          ...file,
          refusal: new KeyNotRead('Outlook has packed it. Save its attachments, and import those.'),
        };
      return {
        ...file,
        bytes: typeof content === 'string' ? utf8(content) : new Uint8Array(content),
      };
    }),
  ];
}

/** What follows the last part, as a key does that was appended to the file. Mail programs hide it. */
function epilogueOf(message: string): string {
  const [headers = ''] = message.split('\n\n', 1);
  const [, quoted, bare] = /\bboundary=(?:"(.{1,200}?)"|([^\s;]{1,200}))/i.exec(headers) ?? [];
  const boundary = quoted ?? bare;
  const end = boundary ? message.indexOf(`\n--${boundary}--`) : -1;
  return end < 0 ? '' : message.slice(end + `\n--${boundary}--`.length).trim();
}

/** One message, or an mbox of several. */
export async function* mailParts(bytes: Uint8Array): AsyncGenerator<Part> {
  const text = decodeLoosely(bytes).trimStart();
  const count = (sign: string) => text.split(sign, MAX_LINES + 1).length;
  const parts = count('\nFrom ') + count('\n--') - 2 * count('\n-----BEGIN');
  if (count('\n') > MAX_LINES || parts > MAX_BOUNDARIES)
    throw new LimitExceeded(
      `This mail is too long; the limit is ${MAX_LINES} lines and ${MAX_BOUNDARIES} parts.`,
    );
  const messages = text.startsWith('From ')
    ? text.split(/^From \S+ (?=.*\d{4}).*\n/m).filter(Boolean)
    : [tryDecodeText(bytes)?.trimStart() ?? bytes];
  for (const message of messages) {
    yield* await partsOfMessage(message);
    const epilogue = epilogueOf(typeof message === 'string' ? message : text);
    if (epilogue)
      yield { name: 'The text after the message', isFile: false, bytes: utf8(epilogue) };
  }
}
