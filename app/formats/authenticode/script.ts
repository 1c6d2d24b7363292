// A PowerShell script: its text, and the comment at its end that holds the signature.
import { fromBase64, toBase64 } from '../../crypto/bytes.ts';
import { Damaged, LimitExceeded, Unsupported } from '../../errors.ts';
import { FileSource } from '../file-source.ts';
import { BLOCK_END as END, encodingOf } from './kinds.ts';
import { type Description, MAX_SIGNATURE_BYTES, type Signable } from './signable.ts';

const MAX_SCRIPT_BYTES = 16 * 2 ** 20;
/** Base64 and the marks of a comment make a signature up to this much longer. */
const MAX_BLOCK_CHARACTERS = 1.6 * MAX_SIGNATURE_BYTES;
const BEGIN = 'SIG # Begin signature block';
const BLOCK_START = /\r?\n(# |<!-- |\/\* )SIG # Begin signature block( -->| \*\/)?\r?\n/;
const FOR_POWERSHELL = /^(#!.*\b(pwsh|powershell)\b|#requires +-)/i;

type Comment = [open: string, close: string];
const COMMENTS: [names: RegExp, Comment][] = [
  [/\.(ps1|psm1|psd1)$/i, ['# ', '']],
  [/\.(ps1xml|psc1|cdxml)$/i, ['<!-- ', ' -->']],
  [/\.mof$/i, ['/* ', ' */']],
];

/** Any text could be a script, so an unsigned one is known by its name or by a first line that says so. */
export function isScript(head: Buffer, name = ''): boolean {
  const start = head.toString(encodingOf(head)).replace('\ufeff', '');
  return COMMENTS.some(([names]) => names.test(name)) || FOR_POWERSHELL.test(start);
}

/** A byte order mark stays in the text, since the digest covers it. */
function decode(bytes: Buffer): string {
  const text = bytes.toString(encodingOf(bytes));
  if (Buffer.from(text, encodingOf(bytes)).equals(bytes) && !text.includes('\0')) return text;
  throw new Unsupported(
    'The script is in neither UTF-8 nor little-endian UTF-16 with a byte order mark, so Windows would read it by its own language. Save it as UTF-8.',
  );
}

function splitBlock(whole: string) {
  const found = BLOCK_START.exec(whole);
  if (!found) return { text: whole };
  const [start, open = '', close = ''] = found;
  const [from, last] = [found.index + start.length, open + END + close];
  const to = whole.indexOf(last, from);
  const block = whole.slice(from, to);
  if (block.length > MAX_BLOCK_CHARACTERS)
    throw new LimitExceeded("A script's signature can have at most 4 MB.");
  const digits = block
    .split(/\r?\n/)
    .slice(0, -1)
    .map((line) =>
      line.startsWith(open) && line.endsWith(close)
        ? line.slice(open.length, line.length - close.length)
        : '?',
    );
  const isWhole = to === from || whole[to - 1] === '\n';
  const signature = isWhole ? fromBase64(digits.join('')) : undefined;
  if (!signature)
    throw new Damaged(
      "The script's signature block is damaged. Delete it, and sign the script again.",
    );
  const hasMore = /[^\r\n]/.test(whole.slice(to + last.length));
  return {
    text: whole.slice(0, found.index),
    comment: [open, close] satisfies Comment,
    signature,
    caveat: /(?<!\r)\n/.test(start + block)
      ? "The script's text is as it was signed, but its signature's line ends were changed to LF. Windows may take it for unsigned."
      : undefined,
    surplus: hasMore
      ? 'The script has text after its signature, and nothing covers that.'
      : undefined,
  };
}

export async function openScript(file: FileSource, name = ''): Promise<Signable> {
  if (file.size > MAX_SCRIPT_BYTES) throw new LimitExceeded('A script can have at most 16 MB.');
  const bytes = await file.read(0, file.size);
  const { text, comment, signature, surplus, caveat } = splitBlock(decode(bytes));
  const [open, close] = COMMENTS.find(([names]) => names.test(name))?.[1] ?? comment ?? ['# ', ''];
  const isComment = !comment || (comment[0] === open && comment[1] === close);

  const signable: Signable = {
    ...{ kind: 'script', signature, caveat },
    surplus: isComment ? surplus : 'Its signature block is no comment in a script of this kind.',
    hashed: () => FileSource.of(Buffer.from(text, 'utf16le')),
    stripped() {
      if (surplus) throw new Damaged(`${surplus} Move that text above the signature block.`);
      return { ...signable, signature: undefined, surplus: undefined, caveat: undefined };
    },
    async signedWith(made) {
      const lines = [BEGIN, ...(toBase64(made).match(/.{1,64}/g) ?? []), END];
      const block = lines.map((line) => `${open}${line}${close}\r\n`).join('');
      return FileSource.of(Buffer.from(`${text}\r\n${block}`, encodingOf(bytes)));
    },
  };
  return signable;
}

export async function describeScript(hashed: FileSource): Promise<Description> {
  if (hashed.size > 2 * MAX_SCRIPT_BYTES || hashed.size % 2)
    throw new Damaged('The script is not UTF-16 text of up to 16 MB.');
  const text = (await hashed.read(0, hashed.size)).toString('utf16le').replace(/^\ufeff/, '');
  // A program's bytes would pass for UTF-16, and not every loader checks a signature's kind.
  if (text.includes('\0')) throw new Damaged('The script is not text.');
  return { noun: 'PowerShell script', products: [], versions: [], publishers: [], text };
}
