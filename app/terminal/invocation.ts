// One run of the CLI: its global options, and the ways in which a command gets a ring and passphrases.
import { existsSync } from 'node:fs';
import {
  Cancelled,
  InvalidInput,
  PassphraseNeeded,
  Refused,
  Unavailable,
  WrongPassphrase,
} from '../errors.ts';
import { decodePassphrase } from '../formats/text.ts';
import type { Context } from '../workspace/operation.ts';
import { Workspace } from '../workspace/workspace.ts';
import { advanceApprover, terminalApprover } from './approver.ts';
import { diskFiles } from './disk-files.ts';
import { err, out, showStatus } from './output.ts';
import { agrees, ask, hasTerminal } from './prompts.ts';

export interface GlobalOptions {
  ring?: string;
  passphraseFile?: string;
  filePassphraseFile?: string;
  keyPassphraseFile?: string;
  keychain?: boolean;
  json?: boolean;
  yes?: boolean;
  force?: boolean;
}

/** Where a secret may come from. It is never an argument, which other users could read. */
export interface SecretSource {
  /** What a prompt calls it. */
  name: string;
  option: string;
  file: string | undefined;
  variable: string;
}

const TRIES = 3;

export class Invocation {
  exitStatus = 0;
  /** As the user typed them. In the packaged app, `process.argv` has Chromium's before them. */
  readonly args: string[];
  readonly #readOptions: () => GlobalOptions;
  readonly #interrupted = new AbortController();
  readonly #warnings = new Set<string>();
  #context: Context | undefined;
  #ringPassphrase: string | undefined;

  constructor(args: string[], readOptions: () => GlobalOptions) {
    this.args = args;
    this.#readOptions = readOptions;
  }

  get options(): GlobalOptions {
    return this.#readOptions();
  }

  /** Aborts on Ctrl-C or SIGTERM. */
  get signal(): AbortSignal {
    return this.#interrupted.signal;
  }

  /** For operations that need no ring. For the others, see `unlock`. */
  get context(): Context {
    return (this.#context ??= this.contextFor(this.options.ring));
  }

  contextFor(path: string | undefined, { yes = this.options.yes } = {}): Context {
    const workspace = new Workspace({ path, approver: yes ? advanceApprover : terminalApprover });
    return {
      workspace,
      files: diskFiles({
        force: this.options.force ?? false,
        ring: workspace.path,
        signal: this.signal,
      }),
      signal: this.signal,
      progress: showStatus,
    };
  }

  /** A command that `listsProblems` tells of a displaced ring itself, if it gets that far. */
  async unlock({ listsProblems = false } = {}): Promise<Context> {
    const { context } = this;
    if (context.workspace.isUnlocked) return context;
    const { path } = context.workspace;
    if (!existsSync(path)) throw (await import('../workspace/unlocking.ts')).noRing(path);
    try {
      return await this.#unlockWithSecret(context);
    } finally {
      // A passphrase that is refused may well be that of the ring that was replaced.
      if (!listsProblems || !context.workspace.isUnlocked) await this.warnOfDisplacement();
    }
  }

  async warnOfDisplacement(): Promise<void> {
    const { fileNotices } = await import('../workspace/unlocking.ts');
    for (const notice of fileNotices(this.context.workspace)) err.warning(notice);
  }

  /** For the automatic backups, which are looked at after every command and also by some. */
  warnOnce(text: string): void {
    if (!this.#warnings.has(text)) err.warning(text);
    this.#warnings.add(text);
  }

  async #unlockWithSecret(context: Context): Promise<Context> {
    const { unlockFromKeychain, unlockRing } = await import('../workspace/unlocking.ts');
    if (this.options.keychain) {
      try {
        await unlockFromKeychain(context, {});
        return context;
      } catch (error) {
        if (!(error instanceof Unavailable)) throw error;
        err.warning(`${error.message} The passphrase is needed instead.`);
      }
    }
    await this.#trying(this.ringSource, async (passphrase) => {
      await unlockRing(context, { passphrase });
      this.#ringPassphrase = passphrase;
    });
    return context;
  }

  get ringSource(): SecretSource {
    return {
      name: 'Key ring passphrase',
      option: '--passphrase-file',
      file: this.options.passphraseFile,
      variable: 'COUNTERSIGN_PASSPHRASE',
    };
  }

  fileSource(name: string): SecretSource {
    return {
      name: `Passphrase for ${name}`,
      option: '--file-passphrase-file',
      file: this.options.filePassphraseFile,
      variable: 'COUNTERSIGN_FILE_PASSPHRASE',
    };
  }

  /** For operations that ask for it again. It was given for this very command, unless the keychain unlocked the ring. */
  async ringPassphrase(): Promise<string> {
    return (this.#ringPassphrase ??= await this.secret(this.ringSource));
  }

  /** Runs `work` with the file passphrase, if one was given, and asks for it if `work` turns out to need it. */
  async withFilePassphrase<T>(
    file: string,
    work: (passphrase: string | undefined) => Promise<T>,
  ): Promise<T> {
    const source = this.fileSource(this.context.files.nameOf(file));
    const given = await this.givenSecret(source);
    try {
      return await work(given);
    } catch (error) {
      if (!(error instanceof PassphraseNeeded) || given !== undefined) throw error;
      if (!hasTerminal()) throw new PassphraseNeeded(`${error.message} ${remedyFor(source)}`);
      return this.#trying(source, work);
    }
  }

  /** As `withFilePassphrase`, for a store whose keys may have passphrases of their own. */
  async withKeyPassphrases<T>(
    file: string,
    work: (passphrases: { passphrase: string | undefined; keyPassphrases: string[] }) => Promise<T>,
  ): Promise<T> {
    const source = {
      name: 'Passphrase for the key',
      option: '--key-passphrase-file',
      file: this.options.keyPassphraseFile,
      variable: 'COUNTERSIGN_KEY_PASSPHRASE',
    };
    const given = await this.givenSecret(source);
    const keyPassphrases = given === undefined ? [] : [given];
    return this.withFilePassphrase(file, async (passphrase) => {
      // The message names the key, so each key has its own tries.
      for (const failures: string[] = []; ;) {
        try {
          return await work({ passphrase, keyPassphrases });
        } catch (error) {
          if (!isForKey(error) || given !== undefined) throw error;
          const { message } = error;
          if (!hasTerminal())
            throw new WrongPassphrase(`${message} ${remedyFor(source)}`, 'keyPassphrase');
          failures.push(message);
          if (failures.filter((earlier) => earlier === message).length >= TRIES) throw error;
          err.line(message);
          keyPassphrases.push(await this.secret(source));
        }
      }
    });
  }

  /** The secret from its file or its variable, without asking. */
  async givenSecret({ file, variable }: SecretSource): Promise<string | undefined> {
    return file === undefined
      ? process.env[variable]
      : decodePassphrase(await this.context.files.read(file));
  }

  async secret(source: SecretSource): Promise<string> {
    const given = await this.givenSecret(source);
    if (given !== undefined) return given;
    if (!hasTerminal())
      throw new PassphraseNeeded(
        `${source.name}: there is no terminal to ask for it in. ${remedyFor(source)}`,
      );
    return ask(`${source.name}: `, { signal: this.signal, hidden: true });
  }

  /** A passphrase that will protect something. If it is typed, it is typed twice. A weak one gets a warning. */
  async newSecret(source: SecretSource): Promise<string> {
    const given = await this.givenSecret(source);
    const passphrase = given ?? (await this.secret(source));
    // An empty one is refused, or has a warning of its own.
    if (passphrase !== '') {
      const { level, advice } = await (
        await import('../crypto/guessing.ts')
      ).strengthOf(passphrase);
      if (level === 'weak') err.warning(`That passphrase is weak. ${advice}`);
    }
    if (given !== undefined) return given;
    if (passphrase !== (await ask('The same again: ', { signal: this.signal, hidden: true }))) {
      throw new InvalidInput('The two passphrases differ. Nothing was changed.');
    }
    return passphrase;
  }

  /** Returns if the owner agrees, now or with `--yes`. */
  async confirm(question: string): Promise<void> {
    if (this.options.yes) return;
    if (!hasTerminal())
      throw new Refused(`${question} There is no terminal to ask in. Pass --yes to agree.`);
    if (!(await agrees(question, this.signal))) throw new Cancelled('Nothing was changed.');
  }

  /** Prints `result` as JSON if that was asked for, and otherwise has `forPeople` print it. */
  show<Result>(result: Result, forPeople: (result: Result) => void): void {
    if (this.options.json) out.json(result);
    else forPeople(result);
  }

  /** As `show`, for a command that wrote `file`. If that is standard output, nothing may follow it there. */
  showWritten(file: string | undefined, result: object, sentence: string): void {
    if (file !== '-') this.show({ file, ...result }, () => out.line(sentence));
  }

  /** Reports a failure and lets the command go on, to print its result or try its next file. It will exit with 1. */
  fail(message: string): void {
    err.line(`countersign: ${message}`, 'red');
    this.exitStatus = 1;
  }

  interrupt(): void {
    this.#interrupted.abort(new Cancelled('Interrupted.'));
  }

  get unlockedWorkspace(): Workspace | undefined {
    return this.#context?.workspace.isUnlocked ? this.#context.workspace : undefined;
  }

  close(): void {
    this.#context?.workspace.close();
  }

  /** A typed passphrase gets a few tries; one from a file or a variable gets one. */
  async #trying<T>(source: SecretSource, work: (passphrase: string) => Promise<T>): Promise<T> {
    const isTyped = (await this.givenSecret(source)) === undefined;
    for (let tries = 1; ; tries++) {
      try {
        return await work(await this.secret(source));
      } catch (error) {
        if (!(error instanceof WrongPassphrase) || isForKey(error) || !isTyped || tries === TRIES)
          throw error;
        err.line(error.message, 'red');
      }
    }
  }
}

function isForKey(error: unknown): error is WrongPassphrase & { field: 'keyPassphrase' } {
  return error instanceof WrongPassphrase && error.field === 'keyPassphrase';
}

function remedyFor({ option, variable }: SecretSource): string {
  return `Give it with ${option} or ${variable}.`;
}

/** The value of a variable that the user named, for a secret that another tool also reads. */
export function fromEnvironment(variable: string): string {
  const value = process.env[variable];
  if (!value)
    throw new InvalidInput(`The environment variable ${variable} is not set, or is empty.`);
  return value;
}
