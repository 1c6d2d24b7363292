// Private copies of the inputs, which take the inputs' places only when all of them are signed.
import {
  accessSync,
  chmodSync,
  constants,
  existsSync,
  linkSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { Conflict, messageOf, StorageFailed, succeeds, systemCodeOf } from '../../../errors.ts';
import { fileError } from '../../../files.ts';
import { removeFile } from '../../../held-files.ts';
import type { Input } from './inputs.ts';
import type { Planner, Staged } from './planner.ts';
import {
  copyTree,
  entriesOf,
  type Entry,
  isUnchanged,
  moveTree,
  removeTree,
  restoreModes,
} from './trees.ts';

export interface Copy extends Staged {
  input: Input;
  planner: Planner;
  /** The input as it was when it was copied. */
  entries: Entry[];
  /** Where the input is kept while the others are being replaced. */
  aside: string;
}

/** What the copy replaces: the input, or the file for its detached signature. */
const targetOf = (input: Input) => input.output ?? input;

/** A folder cannot. Nor can a read-only file on Windows, though it can be moved. */
const canBeRenamedOver = (path: string) =>
  !lstatSync(path).isDirectory() &&
  (process.platform !== 'win32' || succeeds(() => accessSync(path, constants.W_OK)));

/** Gives the way to undo what follows. A file stays in place where it can have a second name, so that a crash never leaves it missing. */
function setAside({ input, aside, path: signed }: Copy): () => void {
  const { path } = targetOf(input);
  if (input.output && !existsSync(path)) return () => removeFile(path);
  const isLinked = canBeRenamedOver(path) && succeeds(() => linkSync(path, aside));
  if (!isLinked) moveTree(path, aside);
  return () => {
    const wasPlaced = !existsSync(signed);
    // Whatever kept the signed copy out of its place would keep the original out too, which never left.
    if (isLinked && !wasPlaced) return;
    if (wasPlaced && existsSync(path) && !canBeRenamedOver(path)) moveTree(path, signed);
    moveTree(aside, path);
  };
}

function checkUnchanged({ input, entries }: Copy): void {
  try {
    if (isUnchanged(input.path, entries)) return;
  } catch (error) {
    if (systemCodeOf(error) !== 'ENOENT') throw fileError(error, 'read', input.given);
  }
  throw new Conflict(
    `${input.given} changed while it was being signed, so nothing was replaced. Sign it when the build has finished with it.`,
  );
}

export class Stage {
  readonly copies: Copy[] = [];
  /** By the folder that each is in. */
  readonly #holders = new Map<string, string>();

  /** Fails at once if an input cannot be read or replaced. The copies go beside the inputs, or else in `folder`. */
  constructor(inputs: Input[], folder?: string) {
    try {
      for (const input of inputs) this.copies.push(this.#makeRoom(input, folder));
    } catch (error) {
      this.remove();
      throw error;
    }
  }

  async fill(signal: AbortSignal): Promise<void> {
    for (const { input, path, entries } of this.copies) {
      await copyTree(input.path, path, entries, signal).catch((error: unknown) => {
        signal.throwIfAborted();
        const isOurs = /^(ENOSPC|EDQUOT)$/.test(systemCodeOf(error) ?? '');
        throw isOurs
          ? fileError(error, 'written', `A working copy of ${input.given}`)
          : fileError(error, 'read', Object(error).path ?? input.given);
      });
    }
  }

  /** All or none. It is synchronous, so that no signal's handler runs half-way. */
  replaceInputs(): void {
    for (const { input, path, entries } of this.copies) {
      if (input.output) chmodSync(path, 0o644);
      else restoreModes(path, entries);
    }
    for (const copy of this.copies) checkUnchanged(copy);

    const undoing: [Copy, undo: () => void][] = [];
    for (const copy of this.copies) {
      const target = targetOf(copy.input);
      try {
        undoing.unshift([copy, setAside(copy)]);
        moveTree(copy.path, target.path);
      } catch (error) {
        this.#rollBack(undoing);
        throw fileError(error, 'written', target.given);
      }
    }
  }

  /** Returns the folders that could not be removed. */
  remove(): string[] {
    const holders = [...this.#holders.values()];
    this.#holders.clear();
    return holders.filter((holder) => !removeTree(holder));
  }

  #makeRoom(input: Input, folder = dirname(targetOf(input).path)): Copy {
    const { given, name, planner } = input;
    let entries: Entry[];
    try {
      entries = [...entriesOf(input.path)];
    } catch (error) {
      throw fileError(error, 'read', Object(error).path ?? given);
    }
    try {
      const holder = this.#holders.get(folder) ?? mkdtempSync(join(folder, '.countersign-'));
      this.#holders.set(folder, holder);
      const own = join(holder, String(this.copies.length));
      mkdirSync(own);
      return { input, planner, name, entries, path: join(own, name), aside: `${own}-original` };
    } catch (error) {
      throw fileError(error, 'written', `The folder ${folder}, where ${name} is signed,`);
    }
  }

  #rollBack(undoing: [Copy, undo: () => void][]): void {
    const losses: string[] = [];
    for (const [copy, undo] of undoing) {
      try {
        undo();
      } catch (error) {
        const [input, { aside }] = [targetOf(copy.input), copy];
        this.#holders.delete(dirname(input.path));
        const remedy = existsSync(aside) ? `The original is ${aside}.` : 'It is new, so delete it.';
        losses.push(`${input.given} could not be put back (${messageOf(error)}). ${remedy}`);
      }
    }
    if (losses.length > 0) throw new StorageFailed(losses.join(' '));
  }
}
