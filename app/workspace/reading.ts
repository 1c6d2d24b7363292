// Works out what a file is from its content.
import { attempt, NotRecognised } from '../errors.ts';
import { isFolder, MAX_FILE_BYTES, readAll } from '../files.ts';
import type { FileContents } from '../formats/contents.ts';
import type { Fact } from '../formats/display.ts';
import type { DocumentFormat } from '../formats/documents.ts';
import { Opener } from '../formats/opener.ts';
import { TRAILER_BYTES } from '../formats/signed-files/kinds.ts';
import { tryDecodeText, unwrapBase64 } from '../formats/text.ts';
import type { Ring } from '../keyring/ring.ts';
import { features } from './features.ts';
import type { Exporter, FileSupport, Recognised } from './file-support.ts';
import { checkShowable, keyInside, mayHoldKey, withKeys } from './guarded-files.ts';
import type { Item } from './lookup.ts';
import type { Context, Files } from './operation.ts';

const HEAD_BYTES = 1024 * 1024;
/** A secret store wraps a file in base64, and sometimes the person has done so already. */
const MAX_BASE64_LAYERS = 2;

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

export async function readBytes(
  bytes: Uint8Array,
  opener: Opener,
  readers: typeof discreetReadersFor = readersFor,
  layer = 0,
): Promise<FileContents | Recognised> {
  // A reader may know what a file is not, and say so better than we can here. Another may still want it.
  let doubt: NotRecognised | undefined;
  for await (const support of readers(bytes)) {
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
  if (inner) return readBytes(inner, opener, readers, layer + 1);
  throw (
    doubt ??
    new NotRecognised(
      bytes.length === 0
        ? 'This is not a key file: it is empty.'
        : 'This is not a key file, or a certificate in any format that Countersign reads.',
    )
  );
}

/** As `readBytes`. In the window, what comes with a private key is read only if the key stays out of it. */
export async function readFileWithKeys(
  files: Files,
  file: string,
  opener: Opener,
): Promise<FileContents | Recognised> {
  const bytes = await withKeys(files).read(file);
  if (!files.unguarded || !(await mayHoldKey(bytes))) return readBytes(bytes, opener);

  const found = await readBytes(bytes, opener, discreetReadersFor).catch((error: unknown) => {
    throw error instanceof NotRecognised ? keyInside(files.nameOf(file)) : error;
  });
  if ('advice' in found) return found;
  const words = [...found.skipped, ...found.keys.map(({ label }) => label)].join('\n');
  await checkShowable(files, file, Buffer.from(words));
  for (const document of found.documents) await checkShowable(files, file, document.bytes);
  return found;
}

/** What a file holds to import, or else what it is. */
export async function readAnyFile(
  context: Context,
  file: string,
  passphrase: string | undefined,
): Promise<FileContents | Recognised> {
  const folder = await recogniseFolder(context, file);
  if (folder) return folder;

  const size = context.files.sizeOf(file) ?? 0;
  const recognised = size > MAX_FILE_BYTES && (await recogniseLarge(context, file, size));
  if (recognised) return recognised;

  const found = await readFileWithKeys(context.files, file, new Opener(passphrase, context.signal));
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
