import { randomUUID } from 'node:crypto';
import { basename } from 'node:path';
import { clipboard } from 'electron';
import { InvalidInput, NotFound, Refused } from '../app/errors.ts';
import {
  type Content,
  MAX_FILE_BYTES,
  piecesOf,
  type Range,
  readFile,
  refuseRingFile,
  sizeOfFile,
  streamFile,
  tooLarge,
  writeFile,
  type WriteOptions,
} from '../app/files.ts';
import type { Files } from '../app/workspace/operation.ts';
import type { FileHandle } from './contract.ts';

type Target =
  | { kind: 'opened' | 'destination'; name: string; path: string }
  | { kind: 'text'; name: string; bytes: Uint8Array }
  | { kind: 'clipboard'; name: string };

/** The files that the user has picked, dropped or pasted. Operations reach no others from the window. */
export class Handles implements Files {
  readonly #targets = new Map<string, Target>();
  readonly #ring: string;
  readonly #warn: (message: string) => void;
  #pasted: Promise<string> | undefined;

  constructor(ring: string, warn: (message: string) => void) {
    this.#ring = ring;
    this.#warn = warn;
  }

  forPath(kind: 'opened' | 'destination', path: string): FileHandle {
    return this.#add({ kind, name: basename(path), path });
  }

  forText(text: string): FileHandle {
    const name = 'pasted text';
    if (text.length > MAX_FILE_BYTES) throw tooLarge('The pasted text', MAX_FILE_BYTES);
    return this.#add({ kind: 'text', name, bytes: Buffer.from(text) });
  }

  /** Call only on the user's own gesture. What is copied after it is not part of that paste. */
  notePaste(): void {
    this.#pasted = Promise.resolve(clipboard.readText());
  }

  /** One gesture gives one paste. Undefined if the clipboard held no text. */
  async forPaste(): Promise<FileHandle | undefined> {
    const pasted = this.#pasted;
    this.#pasted = undefined;
    if (!pasted) throw new Refused('The clipboard is read only when you paste.');
    const text = await pasted;
    return text.trim() === '' ? undefined : this.forText(text);
  }

  forClipboard(): FileHandle {
    return this.#add({ kind: 'clipboard', name: 'the clipboard' });
  }

  /** Pasted text may be a private key, so it does not outlast a lock. */
  forgetTexts(): void {
    this.#pasted = undefined;
    for (const [handle, target] of this.#targets) {
      if (target.kind !== 'text') continue;
      target.bytes.fill(0);
      this.#targets.delete(handle);
    }
  }

  nameOf(handle: string): string {
    return this.#find(handle).name;
  }

  async read(handle: string, limit?: number): Promise<Uint8Array> {
    const target = this.#readable(handle);
    return 'bytes' in target
      ? Buffer.from(target.bytes)
      : readFile(target.path, target.name, limit);
  }

  sizeOf(handle: string): number | undefined {
    const target = this.#readable(handle);
    return 'bytes' in target ? target.bytes.length : sizeOfFile(target.path, target.name);
  }

  async *stream(handle: string, range?: Range): AsyncIterable<Uint8Array> {
    const target = this.#readable(handle);
    if ('bytes' in target)
      yield Buffer.from(target.bytes.subarray(range?.start, range && range.start + range.length));
    else yield* streamFile(target.path, target.name, range);
  }

  pathOf(handle: string): string {
    const target = this.#readable(handle);
    if ('bytes' in target) throw new InvalidInput('This must be a file, not pasted text.');
    return target.path;
  }

  checkWritable(handle: string): void {
    const { kind } = this.#find(handle);
    if (kind !== 'destination' && kind !== 'clipboard')
      throw new InvalidInput('Choose where to save it.');
  }

  async write(
    handle: string,
    content: Content,
    { inPlace = false, ...options }: WriteOptions & { inPlace?: boolean } = {},
  ): Promise<void> {
    const target = this.#find(handle);
    if (target.kind === 'clipboard') {
      if (options.secret)
        throw new InvalidInput('A private key is never put on the clipboard. Save it to a file.');
      let text = '';
      for await (const piece of piecesOf(content))
        text += typeof piece === 'string' ? piece : Buffer.from(piece).toString('base64');
      return clipboard.writeText(text);
    }
    if (target.kind === 'text' || (target.kind === 'opened' && !inPlace))
      throw new InvalidInput('Choose where to save it.');
    // The save dialog has already asked about replacing a file.
    await writeFile(target.path, content, { ...options, replace: true, warn: this.#warn });
  }

  #add(target: Target): FileHandle {
    const handle = randomUUID();
    this.#targets.set(handle, target);
    return { handle, name: target.name };
  }

  #find(handle: string): Target {
    const target = this.#targets.get(handle);
    if (!target) throw new NotFound('That file is no longer open. Choose it again.');
    if ('path' in target) refuseRingFile(target.path, this.#ring);
    return target;
  }

  #readable(handle: string) {
    const target = this.#find(handle);
    if (target.kind === 'clipboard' || target.kind === 'destination')
      throw new InvalidInput('That file was chosen for saving, not for opening.');
    return target;
  }
}
