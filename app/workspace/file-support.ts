// How each subject's formats take part in opening, importing, describing and exporting.
import type { FileContents } from '../formats/contents.ts';
import type { Fact } from '../formats/display.ts';
import type { DocumentFormat } from '../formats/documents.ts';
import { startsLikeNoise } from '../formats/noise-detection.ts';
import type { Opener } from '../formats/opener.ts';
import type { Ring } from '../keyring/ring.ts';
import { type Exporter } from './exporter.ts';
import type { Item } from './lookup.ts';

/** A file that is acted on and not imported, such as a join string. */
export interface Recognised {
  format: string;
  facts: Fact[];
  /** What to do with it in place of importing it, as a sentence for the CLI. */
  advice: string;
}

export interface FileSupport {
  /** Undefined if the bytes are in none of this subject's formats. */
  read?: (bytes: Uint8Array, opener: Opener) => Promise<FileContents | undefined>;
  /** Sees only the first mebibyte and the last 512 bytes, so it also works for files too large to import. */
  recognise?(head: Uint8Array, tail: Uint8Array): Recognised | undefined;
  describe?: Partial<Record<DocumentFormat, (bytes: Uint8Array) => Fact[] | Promise<Fact[]>>>;
  exporters?: Exporter[];
}

const loadSoftware = () => import('../features/audit/files.ts');
const loadKeyFiles = () => import('../features/keys/files.ts');
const loadNoise = () => import('../features/noise/files.ts');

/** Commonest first. Each is loaded only when those before it have not sufficed, which keeps the CLI quick to start. */
const SUBJECTS: (() => Promise<{ fileSupport: FileSupport }>)[] = [
  // A program can have a certificate among its bytes, so it is looked for first.
  loadSoftware,
  loadKeyFiles,
  () => import('../features/keys/exporters.ts'),
  () => import('../features/ring/files.ts'),
  () => import('../features/signing/files.ts'),
  loadNoise,
  () => import('../features/ndn/files.ts'),
  () => import('../features/namecoin/files.ts'),
  () => import('../features/policy/files.ts'),
];

export async function* allFileSupport(subjects = SUBJECTS): AsyncGenerator<FileSupport> {
  for (const load of subjects) yield (await load()).fileSupport;
}

/** Most readers search a text, and the names in a Noise certificate can quote whatever they look for. */
export function readersFor(bytes: Uint8Array): AsyncGenerator<FileSupport> {
  return allFileSupport(startsLikeNoise(bytes) ? [loadNoise] : SUBJECTS);
}

/** For a file with a private key in it: the readers that quote no text of a file, whatever they find. */
export async function* discreetReadersFor(bytes: Uint8Array): AsyncGenerator<FileSupport> {
  if (!startsLikeNoise(bytes)) yield* allFileSupport([loadSoftware, loadKeyFiles]);
  yield { read: (await loadNoise()).fileSupport.read };
  yield { read: (await import('../features/ndn/format/key-files.ts')).readNdnFile };
}

export async function describeDocument(format: DocumentFormat, bytes: Uint8Array): Promise<Fact[]> {
  for await (const { describe } of allFileSupport()) {
    if (describe?.[format]) return describe[format](bytes);
  }
  return [];
}

export async function allExporters(): Promise<Exporter[]> {
  const all: Exporter[] = [];
  for await (const { exporters = [] } of allFileSupport()) all.push(...exporters);
  return all;
}

export async function exportersFor(ring: Ring, item: Item): Promise<Exporter[]> {
  return (await allExporters()).filter((exporter) => exporter.fits(ring, item));
}
