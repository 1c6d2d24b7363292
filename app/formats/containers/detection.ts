// Whether a file holds other files. Every opened file comes here, so it loads no parser.
import { asBuffer } from '../../crypto/bytes.ts';
import { decodeLoosely } from '../text.ts';

export type Wrapper = 'zip' | 'gzip' | 'tar' | 'mail' | 'rtf';

const HEAD_BYTES = 64 * 1024;

function isMail(text: string): boolean {
  if (!/^(From |[\w-]{1,64}:)/.test(text)) return false;
  const [headers = ''] = text.split('\n\n', 1);
  return /^(MIME-Version: *1|Content-Transfer-Encoding:|Content-Type: *multipart\/)/im.test(
    headers,
  );
}

/** The kinds whose bytes must be unwrapped before any reader can make sense of them. */
export function wrapperOf(bytes: Uint8Array): Wrapper | undefined {
  const buffer = asBuffer(bytes);
  const start = buffer.toString('hex', 0, 4);
  if (start === '504b0304' || start === '504b0506') return 'zip';
  if (start.startsWith('1f8b08')) return 'gzip';
  // The oldest tar has no magic number, but its mode and checksum are octal like the others'.
  const fields = buffer.toString('latin1', 99, 156);
  if (/^.[ 0-7]{6}[ 0-7\0][ \0].{40}[ 0-7]{6}[ 0-7\0][ \0]$/s.test(fields) && fields.includes('\0'))
    return 'tar';
  const text = decodeLoosely(bytes.subarray(0, HEAD_BYTES)).trimStart();
  if (text.startsWith('{\\rtf')) return 'rtf';
  return isMail(text) ? 'mail' : undefined;
}

/** `text` without its PEM blocks, PuTTY keys and OpenSSH public keys, which are found wherever they stand. */
export function outsideArmour(text: string): string {
  return text
    .split(
      /(?<!#[ \t]{0,8}-{0,4})[-\u2010-\u2015] ?(?=BEGIN\s|END\s)|(?=PuTTY-User-Key-File-|Private-MAC:)/,
    )
    .filter((piece) => !/^(BEGIN\s|PuTTY-User)/.test(piece))
    .map((piece) => piece.replace(/^(END\s[A-Z\d#.\s]*|Private-MAC: \w+)/, ''))
    .join('\n')
    .replace(/(?<=(ssh|ecdsa|sk)-[\w@.-]{1,64}[ \t]{1,8})AAAA[\w+/=]+/g, '');
}

/** Whether anything outside the armour could be a key or certificate. */
export const mayHoldMore = (text: string): boolean =>
  /[\w+/-]{40}|\bkty\b|priv|secret/i.test(outsideArmour(text));
