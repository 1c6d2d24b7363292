// How the signer reads a file that it never holds. The build notes which parts a reader looks at. The
// signer keeps those as the file streams past its hash, and runs the same reader on them.
import { createHash } from 'node:crypto';
import * as z from 'zod';
import { LimitExceeded, Refused } from '../../../errors.ts';
import { counted } from '../../../formats/display.ts';
import { FileSource } from '../../../formats/file-source.ts';

/** A larger file is not sent, and only its digest is proven. */
export const MAX_SENT_BYTES = 256 * 2 ** 20;
const MAX_KEPT_BYTES = 72 * 2 ** 20;
const MAX_SHOWN_CHARACTERS = 500_000;

export const SHA256 = z.custom<Uint8Array>((it) => it instanceof Uint8Array && it.length === 32);

export const EXCERPTS = z.array(z.tuple([z.int().min(0), z.int().min(0)])).max(20_000);
/** Starts and ends, in order and apart. */
export type Excerpts = z.output<typeof EXCERPTS>;

export async function noteExcerpts<Result>(
  file: FileSource,
  read: (file: FileSource) => Promise<Result>,
): Promise<[Result, Excerpts]> {
  const seen: Excerpts = [];
  const result = await read(
    new FileSource(file.size, (start, length) => {
      seen.push([start, start + length]);
      return file.part(start, length).pieces();
    }),
  );
  const excerpts: Excerpts = [];
  for (const [start, end] of seen.sort(([a], [b]) => a - b)) {
    const last = excerpts.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else excerpts.push([start, end]);
  }
  return [result, excerpts];
}

/** `file` fails when it is asked for anything that was not kept. */
export async function keepExcerpts(
  content: AsyncIterable<Uint8Array>,
  size: number,
  excerpts: Excerpts,
): Promise<{ sha256: Uint8Array; file: FileSource }> {
  const isOrderly = excerpts.every(
    ([start, end], index) => (excerpts[index - 1]?.[1] ?? 0) <= start && start < end && end <= size,
  );
  if (!isOrderly) throw new Refused('The plan points at parts that the file does not have.');
  if (
    size > MAX_SENT_BYTES ||
    excerpts.reduce((sum, [start, end]) => sum + end - start, 0) > MAX_KEPT_BYTES
  )
    throw new LimitExceeded('The plan sends more of a file than the signer reads.');

  const kept = excerpts.map(([start, end]) => ({ start, end, bytes: Buffer.alloc(end - start) }));
  const hash = createHash('sha256');
  let [position, first] = [0, 0];
  for await (const piece of content) {
    hash.update(piece);
    const after = position + piece.length;
    for (let it; (it = kept[first]) && it.start < after; first++) {
      const from = Math.max(it.start, position);
      it.bytes.set(
        piece.subarray(from - position, Math.min(it.end, after) - position),
        from - it.start,
      );
      if (it.end > after) break;
    }
    position = after;
  }
  if (position !== size)
    throw new Refused("An input's content is not the length that the plan gives.");

  const file = new FileSource(size, (from, length) => {
    const found = kept.find(({ start, end }) => start <= from && from + length <= end);
    if (!found) throw new Refused('The plan leaves out a part of the file that says what it is.');
    return [found.bytes.subarray(from - found.start, from - found.start + length)];
  });
  return { sha256: hash.digest(), file };
}

/** What an approval shows of a proven text. What nobody could read is a warning. */
export function shownText(whole: string | undefined): {
  text: string | undefined;
  warnings: string[];
} {
  const isCut = whole !== undefined && whole.length > MAX_SHOWN_CHARACTERS;
  const warning = `Only the first ${counted(MAX_SHOWN_CHARACTERS, 'character')} of a longer text are shown.`;
  return {
    text: whole?.slice(0, MAX_SHOWN_CHARACTERS).replaceAll('\r\n', '\n'),
    warnings: isCut ? [warning] : [],
  };
}
