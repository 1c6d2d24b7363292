// Works out what a file is from its content.
import { attempt, CountersignError, Damaged, NotRecognised } from '../errors.ts';
import { isFolder, MAX_FILE_BYTES, readAll } from '../files.ts';
import { mayHoldMore, wrapperOf } from '../formats/containers/detection.ts';
import type { FileContents } from '../formats/contents.ts';
import type { Fact } from '../formats/display.ts';
import type { DocumentFormat } from '../formats/documents.ts';
import { Opener } from '../formats/opener.ts';
import { TRAILER_BYTES } from '../formats/signed-files/kinds.ts';
import { decodeLoosely, tryDecodeText, unwrapBase64 } from '../formats/text.ts';
import type { Ring } from '../keyring/ring.ts';
import { pacer } from '../waiting.ts';
import type { Nesting, Reading } from './containers.ts';
import { features } from './features.ts';
import type { Exporter, FileSupport, Recognised } from './file-support.ts';
import { checkShowable, keyInside, mayHoldKey, withKeys } from './guarded-files.ts';
import type { Item } from './lookup.ts';
import type { Context, Files } from './operation.ts';

const HEAD_BYTES = 1024 * 1024;
/** A secret store wraps a file in base64, and sometimes the person has done so already. */
const MAX_BASE64_LAYERS = 2;
/** The formats that are found anywhere in a text, which may therefore hold more. */
const AMONG_TEXT = ['pem', 'openssh', 'putty', 'jwk'];

function declaredFiles(bytes?: Uint8Array) {
  const all = features.flatMap(({ files = [] }) => files);
  const claimant = bytes && all.find(({ claims }) => claims?.(bytes));
  return claimant ? [claimant] : all.sort((a, b) => Number(!a.isFirst) - Number(!b.isFirst));
}

/** Each is loaded only when those before it have not sufficed, which keeps the CLI quick to start. */
async function* readersFor(bytes?: Uint8Array): AsyncGenerator<FileSupport> {
  for (const { load } of declaredFiles(bytes)) yield (await load()).fileSupport;
}

/** For a file with a private key in it. */
async function* discreetReadersFor(bytes: Uint8Array): AsyncGenerator<FileSupport> {
  for (const { discreet } of declaredFiles(bytes)) if (discreet) yield await discreet();
}

/** Looks at the two ends of a file that is too large to read. */
async function recogniseLarge(
  { files }: Context,
  file: string,
  size: number,
): Promise<Recognised | undefined> {
  const part = (start: number, length: number) =>
    readAll(withKeys(files).stream(file, { start, length }), files.nameOf(file));
  const [head, tail] = [await part(0, HEAD_BYTES), await part(size - TRAILER_BYTES, TRAILER_BYTES)];
  const isSecret = files.unguarded && (await mayHoldKey(head));
  for await (const support of isSecret ? discreetReadersFor(head) : readersFor()) {
    const recognised = support.recognise?.(head, tail);
    if (recognised) return recognised;
  }
  return undefined;
}

async function recogniseFolder({ files }: Context, file: string): Promise<Recognised | undefined> {
  const path = attempt(() => files.pathOf(file));
  if (path === undefined || !isFolder(path)) return undefined;
  for await (const support of readersFor()) {
    const recognised = await support.recogniseFolder?.(path);
    if (recognised) return recognised;
  }
  return undefined;
}

type Readers = typeof discreetReadersFor;

/** What the first reader that knows the bytes makes of them, or else why they seem to be nothing. */
async function askReaders(
  bytes: Uint8Array,
  opener: Opener,
  readers: Readers,
): Promise<FileContents | Recognised | NotRecognised | Damaged> {
  // A reader may know what a file is not, and say so better than we can here. Another may still want it.
  let doubt: NotRecognised | undefined;
  for await (const support of readers(bytes)) {
    try {
      const found = (await support.read?.(bytes, opener)) ?? recogniseWith(support, bytes);
      if (found) return found;
    } catch (error) {
      if (error instanceof Damaged) return error;
      if (!(error instanceof NotRecognised)) throw error;
      doubt ??= error;
    }
  }
  return (
    doubt ??
    new NotRecognised(
      bytes.length === 0
        ? 'This is not a key file: it is empty.'
        : 'This is not a key file, or a certificate in any format that Countersign reads.',
    )
  );
}

const recogniseWith = (support: FileSupport, bytes: Uint8Array) =>
  support.recognise?.(bytes.subarray(0, HEAD_BYTES), bytes.subarray(-TRAILER_BYTES));

/** A zip may be a signed app, and a mail a checkpoint, which are acted on whole. */
async function recogniseWrapped(bytes: Uint8Array): Promise<Recognised | undefined> {
  for (const { isFirst, discreet } of declaredFiles()) {
    const recognised = isFirst && discreet && recogniseWith(await discreet(), bytes);
    if (recognised) return recognised;
  }
  return undefined;
}

/** Reads a file, and every file inside it. */
export async function readBytes(
  bytes: Uint8Array,
  opener: Opener,
  readers: Readers = readersFor,
  nesting: Nesting = { depth: 0, layer: 0 },
): Promise<FileContents | Recognised> {
  const reading: Reading = {
    ...nesting,
    opener,
    read: (part, inner) => readBytes(part, opener, readers, inner),
  };
  const wrapper = wrapperOf(bytes);
  if (wrapper) {
    // An app inside another archive is opened like any folder, so that no key beside it is missed.
    const recognised = nesting.depth === 0 && (await recogniseWrapped(bytes));
    return recognised || (await import('./containers.ts')).readWrapped(wrapper, bytes, reading);
  }

  const found = await askReaders(bytes, opener, readers);
  const isFailure = found instanceof CountersignError;
  if (!isFailure && ('advice' in found || !AMONG_TEXT.includes(found.format))) return found;
  const text = tryDecodeText(bytes) ?? (bytes.includes(0) ? '' : decodeLoosely(bytes));

  if (found instanceof NotRecognised) {
    const { refusalOf } = await import('../formats/keyfiles/foreign.ts');
    const refusal =
      refusalOf(bytes) ?? (text.includes('{') ? refusalOf(text.slice(0, 4096)) : undefined);
    if (refusal) throw refusal;
    const inner = unwrapBase64(text);
    if (inner && nesting.layer >= MAX_BASE64_LAYERS) throw found;
    if (inner) return reading.read(inner, { ...nesting, layer: nesting.layer + 1 });
  }
  if (isFailure ? text !== '' : mayHoldMore(text)) {
    const { readValues } = await import('./containers.ts');
    const all = await readValues(text, found instanceof NotRecognised ? undefined : found, reading);
    if (all) return all;
  }
  if (isFailure) throw found;
  return found;
}

/** As `readBytes`. In the window, what comes with a private key is read only if the key stays out of it. */
export async function readFileWithKeys(
  files: Files,
  file: string,
  opener: Opener,
): Promise<FileContents | Recognised> {
  const bytes = await withKeys(files).read(file);
  if (!files.unguarded) return readBytes(bytes, opener);

  // A container can hide a key that shows only in one of its parts, so each is judged as well.
  let isSecret = await mayHoldKey(bytes);
  async function* readers(part: Uint8Array): AsyncGenerator<FileSupport> {
    isSecret ||= part !== bytes && (await mayHoldKey(part));
    yield* isSecret ? discreetReadersFor(part) : readersFor(part);
  }
  const found = await readBytes(bytes, opener, readers).catch(async (error: unknown) => {
    if (isSecret && error instanceof NotRecognised) throw keyInside(files.nameOf(file));
    if (isSecret && error instanceof CountersignError)
      await checkShowable(files, file, Buffer.from(error.message));
    throw error;
  });
  if (!isSecret || 'advice' in found) return found;

  const words = [...found.skipped, ...found.warnings, ...found.keys.map(({ label }) => label)];
  await checkShowable(files, file, Buffer.from(words.join('\n')));
  const pace = pacer(opener.signal);
  for (const document of found.documents) {
    await pace();
    await checkShowable(files, file, document.bytes);
  }
  return found;
}

/** What a file holds to import, or else what it is. */
export async function readAnyFile(
  context: Context,
  file: string,
  passphrase: string | undefined,
  keyPassphrases: string[] = [],
): Promise<FileContents | Recognised> {
  const folder = await recogniseFolder(context, file);
  if (folder) return folder;

  const size = context.files.sizeOf(file) ?? 0;
  const recognised = size > MAX_FILE_BYTES && (await recogniseLarge(context, file, size));
  if (recognised) return recognised;

  const found = await readFileWithKeys(
    context.files,
    file,
    new Opener(passphrase, context.signal, { keyPassphrases, progress: context.progress }),
  );
  const emptiness = 'advice' in found ? undefined : found.whyEmpty();
  if (emptiness) throw emptiness;
  return found;
}

/** As `readAnyFile`, where only keys and documents will do. */
export async function readContents(
  context: Context,
  file: string,
  passphrase?: string,
  keyPassphrases?: string[],
): Promise<FileContents> {
  const found = await readAnyFile(context, file, passphrase, keyPassphrases);
  if ('advice' in found) throw new NotRecognised(found.advice);
  return found;
}

export async function describeDocument(format: DocumentFormat, bytes: Uint8Array): Promise<Fact[]> {
  for await (const { describe } of readersFor()) {
    if (describe?.[format]) return describe[format](bytes);
  }
  return [];
}

export async function allExporters(): Promise<Exporter[]> {
  const all: Exporter[] = [];
  for await (const { exporters = [] } of readersFor()) all.push(...exporters);
  return all;
}

export async function exportersFor(ring: Ring, item: Item): Promise<Exporter[]> {
  return (await allExporters()).filter((exporter) => exporter.fits(ring, item));
}
