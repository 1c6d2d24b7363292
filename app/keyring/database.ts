// The SQLite file under a ring. Nothing here knows a key.
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import Sqlite, { type Database, type Statement, type Transaction } from 'better-sqlite3';
import {
  Conflict,
  CountersignError,
  Damaged,
  messageOf,
  NotFound,
  NotRecognised,
  StorageFailed,
  systemCodeOf,
  Unavailable,
  Unsupported,
} from '../errors.ts';
import { placeNewFile, syncFolder } from '../files.ts';
import { builtFile } from '../installation.ts';
import { migrate, MIGRATIONS, versionOf } from './migrations/index.ts';

/** "CSGN", in the field that SQLite keeps for telling its files apart. */
const APPLICATION_ID = 0x4353474e;
const BUSY_TIMEOUT_MS = 15_000;

/** better-sqlite3's own binaries need Node-API 10, and crash the process where it is missing. */
export function addonOptions(): Sqlite.Options {
  if (Number(process.versions.napi) >= 10) return {};
  const nativeBinding = builtFile('native/sqlite-napi9.node');
  if (fs.existsSync(nativeBinding)) return { nativeBinding };
  throw new Unavailable(
    `Node ${process.versions.node} needs a SQLite addon that this installation lacks. ` +
      'Use Node 22.14 or newer, or install a C++ compiler, make and Python and then run "npm rebuild countersign".',
  );
}

/** Puts a failure of SQLite or the file system in the user's terms. Other errors come back as they are. */
function explain(error: unknown, path: string): unknown {
  const code = systemCodeOf(error) ?? '';
  const failed = (cause: string) =>
    new StorageFailed(`${cause} The key ring is unchanged.`, { cause: error });
  if (error instanceof CountersignError) return error;
  if (/^(SQLITE_FULL|ENOSPC|EDQUOT)/.test(code))
    return failed('The disk is full. Free some space and try again.');
  if (/^(SQLITE_READONLY|SQLITE_CANTOPEN|SQLITE_PERM|EACCES|EROFS|EPERM)/.test(code)) {
    return failed(`${path} or its folder is read-only, or belongs to another user.`);
  }
  if (code.startsWith('SQLITE_BUSY'))
    return failed('Another program is holding the key ring. Try again when it has finished.');
  if (code.startsWith('SQLITE_NOTADB'))
    return new NotRecognised(`${path} is not a Countersign key ring.`);
  if (code.startsWith('SQLITE_CORRUPT')) {
    return new Damaged(
      `${path} is damaged. Keep a copy of it, run "countersign doctor", and restore a backup if need be.`,
    );
  }
  return /^(SQLITE_IOERR|E[A-Z]+$)/.test(code)
    ? failed(`The disk failed or is full (${messageOf(error)}).`)
    : error;
}

function explaining<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw explain(error, path);
  }
}

function connect(source: string | Buffer, options: Sqlite.Options = {}): Database {
  return new Sqlite(source, { ...addonOptions(), timeout: BUSY_TIMEOUT_MS, ...options });
}

function configure(database: Database): void {
  for (const setting of [
    'journal_mode = WAL',
    'synchronous = FULL',
    'fullfsync = ON',
    'secure_delete = ON',
    'trusted_schema = OFF',
  ]) {
    database.pragma(setting);
  }
}

function checkIdentity(applicationId: number, version: number, path: string): void {
  if (applicationId !== APPLICATION_ID)
    throw new NotRecognised(`${path} is not a Countersign key ring.`);
  if (version > MIGRATIONS.length) {
    throw new Unsupported(
      `${path} is a version ${version} key ring, and this Countersign reads up to version ${MIGRATIONS.length}. Update Countersign to open it.`,
    );
  }
}

function checkDatabase(database: Database, path: string): void {
  checkIdentity(
    Number(database.pragma('application_id', { simple: true })),
    versionOf(database),
    path,
  );
}

function isWritable(path: string): boolean {
  try {
    for (const target of [path, dirname(path)]) fs.accessSync(target, fs.constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** WAL mode must write beside the file even to read it, so a ring on a read-only disk is read into memory. */
function openReadOnly(path: string): Database {
  if (fs.existsSync(`${path}-wal`)) return connect(path, { readonly: true });
  const database = connect(fs.readFileSync(path).fill(1, 18, 20));
  checkDatabase(database, path);
  migrate(database);
  database.pragma('query_only = ON');
  return database;
}

function schemaOf(database: Database): string[] {
  return database
    .prepare<[], string>(
      "SELECT sql FROM sqlite_schema WHERE name NOT LIKE 'sqlite!_%' ESCAPE '!' ORDER BY sql",
    )
    .pluck()
    .all();
}

/** The schema is not sealed, and a planted trigger or constraint could swallow a write that we then count on. */
function checkSchema(database: Database, path: string): void {
  const model = connect(':memory:');
  migrate(model);
  const expected = schemaOf(model);
  model.close();
  if (isDeepStrictEqual(schemaOf(database), expected)) return;
  throw new Damaged(
    `The tables of ${path} were changed outside Countersign, so it will not write to them. Undo that, or restore a backup into a new key ring.`,
  );
}

export class RingFile {
  readonly path: string;
  readonly #database: Database;
  readonly #statements = new Map<string, Statement>();
  /** Made once, because better-sqlite3 builds several functions for each. */
  readonly #within: Transaction<(work: () => unknown) => unknown>;
  #checkedSchema: number | undefined;

  private constructor(database: Database, path: string) {
    this.#database = database;
    this.path = path;
    this.#within = database.transaction((work: () => unknown) => work());
  }

  /** Makes a new file and has `fill` set it up. It appears at `path` only once it is complete. */
  static create(path: string, fill: (file: RingFile) => void): void {
    const partial = `${path}.${process.pid}.partial`;
    explaining(path, () => {
      fs.mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      try {
        fs.writeFileSync(partial, '', { mode: 0o600 });
        const file = new RingFile(connect(partial), path);
        try {
          file.#database.pragma(`application_id = ${APPLICATION_ID}`);
          migrate(file.#database);
          file.transaction(() => fill(file));
          configure(file.#database);
        } finally {
          file.close();
        }
        // A log left by a deleted ring of the same name would be replayed into the new one.
        if (fs.existsSync(path) || fs.existsSync(`${path}-wal`)) throw ringExists(path);
        placeNewFile(partial, path);
        syncFolder(dirname(path));
      } finally {
        fs.rmSync(partial, { force: true });
      }
    });
  }

  static open(path: string): RingFile {
    if (!fs.existsSync(path))
      throw new NotFound(`There is no key ring at ${path}. Create one with "countersign init".`);
    if (!fs.statSync(path).isFile())
      throw new NotRecognised(`${path} is not a Countersign key ring.`);

    return explaining(path, () => {
      const writable = isWritable(path);
      const database = writable ? connect(path, { fileMustExist: true }) : openReadOnly(path);
      try {
        checkDatabase(database, path);
        if (writable) {
          configure(database);
          migrate(database);
        }
        return new RingFile(database, path);
      } catch (error) {
        database.close();
        throw error;
      }
    });
  }

  get<Row>(sql: string, ...parameters: unknown[]): Row | undefined {
    return explaining(this.path, () => this.#prepared(sql).get(...parameters) as Row | undefined);
  }

  all<Row>(sql: string, ...parameters: unknown[]): Row[] {
    return explaining(this.path, () => this.#prepared(sql).all(...parameters) as Row[]);
  }

  run(sql: string, ...parameters: unknown[]): void {
    explaining(this.path, () => this.#prepared(sql).run(...parameters));
  }

  /** All or nothing, and durable on return. It takes the write lock first, so what it reads stays true. */
  transaction<T>(work: () => T): T {
    const checked = () => {
      const version = this.get<{ schema_version: number }>('PRAGMA schema_version')?.schema_version;
      if (version !== this.#checkedSchema) checkSchema(this.#database, this.path);
      this.#checkedSchema = version;
      return work();
    };
    return explaining(
      this.path,
      () => this.#within.immediate(this.#database.inTransaction ? work : checked) as T,
    );
  }

  /** Reads that see one moment, whatever another process writes meanwhile. */
  snapshot<T>(work: () => T): T {
    return this.#database.inTransaction
      ? work()
      : explaining(this.path, () => this.#within.deferred(work) as T);
  }

  state<Value extends string | number | Uint8Array>(name: string): Value | undefined {
    return this.get<{ value: Value }>('SELECT value FROM state WHERE name = ?', name)?.value;
  }

  setState(name: string, value: string | number | Uint8Array): void {
    // Unlike REPLACE, this leaves the index alone, so a commit has one page fewer to write.
    this.run(
      'INSERT INTO state (name, value) VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value',
      name,
      value,
    );
  }

  /** Changes when another process has committed. */
  foreignVersion(): number {
    return this.get<{ data_version: number }>('PRAGMA data_version')?.data_version ?? 0;
  }

  /** What SQLite finds wrong with the file's structure. */
  integrityProblems(): string[] {
    checkSchema(this.#database, this.path);
    return this.all<{ integrity_check: string }>('PRAGMA integrity_check')
      .map((row) => row.integrity_check)
      .filter((line) => line !== 'ok');
  }

  /** Empties the write-ahead log, so that no earlier version of a page lingers in it. */
  scrub(): void {
    this.get('PRAGMA wal_checkpoint(TRUNCATE)');
  }

  close(): void {
    this.#database.close();
  }

  #prepared(sql: string): Statement {
    const statement = this.#statements.get(sql) ?? this.#database.prepare(sql);
    this.#statements.set(sql, statement);
    return statement;
  }
}

export function ringExists(path: string): Conflict {
  return new Conflict(
    `There is already a key ring at ${path}. Countersign never overwrites one: move it away, or choose another path.`,
  );
}
