// Works out what a file is from its content.
import { NotRecognised } from '../errors.ts';
import { MAX_FILE_BYTES, readAll } from '../files.ts';
import type { FileContents } from '../formats/contents.ts';
import { Opener } from '../formats/opener.ts';
import { TRAILER_BYTES } from '../formats/signed-files/kinds.ts';
import { tryDecodeText, unwrapBase64 } from '../formats/text.ts';
import { allFileSupport, readersFor, type Recognised } from './file-support.ts';
import type { Context } from './operation.ts';

const HEAD_BYTES = 1024 * 1024;
/** A secret store wraps a file in base64, and sometimes the person has done so already. */
const MAX_BASE64_LAYERS = 2;

/** Looks at the two ends of a file that is too large to read. */
async function recogniseLarge(
  { files }: Context,
  file: string,
  size: number,
): Promise<Recognised | undefined> {
  const part = (start: number, length: number) =>
    readAll(files.stream(file, { start, length }), files.nameOf(file));
  const [head, tail] = [await part(0, HEAD_BYTES), await part(size - TRAILER_BYTES, TRAILER_BYTES)];
  for await (const support of allFileSupport()) {
    const recognised = support.recognise?.(head, tail);
    if (recognised) return recognised;
  }
  return undefined;
}

export async function readBytes(
  bytes: Uint8Array,
  opener: Opener,
  layer = 0,
): Promise<FileContents | Recognised> {
  // A reader may know what a file is not, and say so better than we can here. Another may still want it.
  let doubt: NotRecognised | undefined;
  for await (const support of readersFor(bytes)) {
    try {
      const found =
        (await support.read?.(bytes, opener)) ??
        support.recognise?.(bytes.subarray(0, HEAD_BYTES), bytes.subarray(-TRAILER_BYTES));
      if (found) return found;
    } catch (error) {
      if (!(error instanceof NotRecognised)) throw error;
      doubt ??= error;
    }
  }

  const inner = layer < MAX_BASE64_LAYERS ? unwrapBase64(tryDecodeText(bytes) ?? '') : undefined;
  if (inner) return readBytes(inner, opener, layer + 1);
  throw (
    doubt ??
    new NotRecognised(
      bytes.length === 0
        ? 'This is not a key file: it is empty.'
        : 'This is not a key file, or a certificate in any format that Countersign reads.',
    )
  );
}

/** What a file holds to import, or else what it is. */
export async function readAnyFile(
  context: Context,
  file: string,
  passphrase: string | undefined,
): Promise<FileContents | Recognised> {
  const size = context.files.sizeOf(file) ?? 0;
  const recognised = size > MAX_FILE_BYTES && (await recogniseLarge(context, file, size));
  if (recognised) return recognised;

  const bytes = await context.files.read(file);
  const found = await readBytes(bytes, new Opener(passphrase, context.signal));
  const emptiness = 'advice' in found ? undefined : found.whyEmpty();
  if (emptiness) throw emptiness;
  return found;
}

/** As `readAnyFile`, where only keys and documents will do. */
export async function readContents(
  context: Context,
  file: string,
  passphrase?: string,
): Promise<FileContents> {
  const found = await readAnyFile(context, file, passphrase);
  if ('advice' in found) throw new NotRecognised(found.advice);
  return found;
}
