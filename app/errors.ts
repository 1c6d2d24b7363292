/**
 * Every failure that a user can cause or mend. The code is stable: the window chooses a dialog by
 * it, and the CLI a hint. The message names the cause and, if there is one, the remedy.
 */
export abstract class CountersignError extends Error {
  abstract readonly code: ErrorCode;
}

export type ErrorCode =
  | 'invalid-input'
  | 'not-recognised'
  | 'damaged'
  | 'unsupported'
  | 'limit-exceeded'
  | 'passphrase-needed'
  | 'wrong-passphrase'
  | 'not-found'
  | 'conflict'
  | 'storage'
  | 'locked'
  | 'refused'
  | 'connection'
  | 'unavailable'
  | 'cancelled';

/** A value that the user gave does not fit. `field` names it, so a form can point at it. */
export class InvalidInput extends CountersignError {
  readonly code = 'invalid-input';
  readonly field: string | undefined;

  constructor(message: string, field?: string) {
    super(message);
    this.field = field;
  }
}

/** The input is in none of the formats that were expected. */
export class NotRecognised extends CountersignError {
  readonly code = 'not-recognised';
}

/** The input is in a known format, but breaks its rules. */
export class Damaged extends CountersignError {
  readonly code = 'damaged';
}

/** The input is sound, but uses an algorithm or version that we do not implement. */
export class Unsupported extends CountersignError {
  readonly code = 'unsupported';
}

export class LimitExceeded extends CountersignError {
  readonly code = 'limit-exceeded';
}

export class PassphraseNeeded extends CountersignError {
  readonly code = 'passphrase-needed';
}

export class WrongPassphrase extends CountersignError {
  readonly code = 'wrong-passphrase';
  /** A form may have the ring's passphrase or a key's beside a file's. */
  readonly field: string;

  constructor(
    message: string,
    field: 'passphrase' | 'ringPassphrase' | 'keyPassphrase' = 'passphrase',
  ) {
    super(message);
    this.field = field;
  }
}

export class NotFound extends CountersignError {
  readonly code = 'not-found';
}

/** Going on would overwrite or duplicate something. */
export class Conflict extends CountersignError {
  readonly code = 'conflict';
}

/** The disk would not read or write. */
export class StorageFailed extends CountersignError {
  readonly code = 'storage';
}

export class Locked extends CountersignError {
  readonly code = 'locked';

  constructor(message = 'The key ring is locked.') {
    super(message);
  }
}

/** The gate, or a peer, said no. */
export class Refused extends CountersignError {
  readonly code = 'refused';
}

/** A relay or peer could not be reached, went away or broke the protocol. */
export class ConnectionFailed extends CountersignError {
  readonly code = 'connection';
}

/** Something outside Countersign, such as the keychain or a token, is missing or not working. */
export class Unavailable extends CountersignError {
  readonly code = 'unavailable';
}

export class Cancelled extends CountersignError {
  readonly code = 'cancelled';

  constructor(message = 'Cancelled.') {
    super(message);
  }
}

/** An error as plain data, for IPC and JSON. `internal` marks a fault in Countersign itself. */
export interface Failure {
  code: ErrorCode | 'internal';
  message: string;
  field?: string;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` that Node and SQLite put on their errors, such as `ENOENT`. */
export function systemCodeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string'
    ? error.code
    : undefined;
}

export function toFailure(error: unknown): Failure {
  if ((error instanceof InvalidInput || error instanceof WrongPassphrase) && error.field) {
    return { code: error.code, message: error.message, field: error.field };
  }
  if (error instanceof CountersignError) return { code: error.code, message: error.message };
  return { code: 'internal', message: `Countersign met an unexpected fault: ${messageOf(error)}` };
}

/** Runs a library's parser, and reports whatever it throws as damage to `what`. */
export function parsing<T>(what: string, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    if (error instanceof CountersignError) throw error;
    throw new Damaged(`The ${what} is damaged and cannot be read.`, { cause: error });
  }
}

/** For trying one reading after another: undefined if `read` fails with one of our own errors. */
export function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof CountersignError) return undefined;
    throw error;
  }
}

/** For probing and tidying up. Unlike `attempt`, it takes any failure, the system's too. */
export function succeeds(work: () => void): boolean {
  try {
    work();
    return true;
  } catch {
    return false;
  }
}
