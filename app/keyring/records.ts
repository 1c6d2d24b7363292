// Sealed records. Each has a kind, a name that is unique within the kind, a summary and a body.
// Summaries are kept in memory; a body is opened only when asked for.
import { randomBytes } from 'node:crypto';
import { toHex } from '../crypto/bytes.ts';
import { Damaged } from '../errors.ts';
import type { Place } from './sealing.ts';
import {
  newStamp,
  readTallies,
  resealTallies,
  sumOf,
  toggleStamps,
  writeTallies,
} from './tallies.ts';
import type { Vault } from './vault.ts';

const REVISION = 'revision';
const REMOVALS = 'removals';
/** Comes before the kind of a damaged record that the owner has given up on. */
const SET_ASIDE = 'set-aside:';

export interface StoredRecord {
  id: string;
  kind: string;
  name: string;
  summary: unknown;
  /** See tallies.ts. */
  stamp: string;
}

interface Row {
  id: string;
  kind: string;
  summary: Uint8Array;
}

/** A new record that is sealed and not yet stored. */
export interface Prepared {
  record: StoredRecord;
  summary: Uint8Array;
  body: Uint8Array;
  generation: number;
}

/** The records of one kind, as of `revision`. */
export interface Shelf {
  byName: Map<string, StoredRecord>;
  /** The ids of records that do not open. They stay in the file. */
  damaged: Set<string>;
  revision: number;
  removals: number;
  /** A new object after each change, for keying caches on. */
  version: object;
}

const placeOf = (kind: string, id: string, part: 'summary' | 'body'): Place => [
  'record',
  kind.replace(SET_ASIDE, ''),
  id,
  part,
];

export class Records {
  readonly #vault: Vault;
  readonly #shelves = new Map<string, Shelf>();
  readonly #onChange: () => void;
  #counters: { moment: number; revision: number; removals: number } | undefined;
  #altered: { revision: number; kinds: string[] } | undefined;

  constructor(vault: Vault, onChange: () => void) {
    this.#vault = vault;
    this.#onChange = onChange;
  }

  kinds(): string[] {
    return this.#vault.read(() =>
      this.#vault.file
        .all<{ kind: string }>('SELECT DISTINCT kind FROM records')
        .map(({ kind }) => kind)
        .filter((kind) => !kind.startsWith(SET_ASIDE)),
    );
  }

  /** The records of `kind`, brought up to date with what any process has committed. */
  shelf(kind: string): Shelf {
    return this.#vault.read(() => {
      const { revision, removals } = this.#currentCounters();
      const known = this.#shelves.get(kind);
      if (known?.revision === revision) return known;

      const shelf = known ?? {
        byName: new Map(),
        damaged: new Set(),
        revision: -1,
        removals,
        version: {},
      };
      if (shelf.removals !== removals) this.#dropRemoved(kind, shelf);
      this.#loadChanged(kind, shelf);
      this.#shelves.set(kind, Object.assign(shelf, { revision, removals }));
      return shelf;
    });
  }

  /** The kinds in which a record was damaged, removed or put back to an older version behind our back. */
  alteredKinds(): string[] {
    return this.#vault.read(() => {
      const { revision } = this.#currentCounters();
      if (this.#altered && this.#altered.revision === revision) return this.#altered.kinds;

      const tallies = readTallies(this.#vault);
      // With the tallies gone, even an empty ring may not have been empty.
      const all = [...new Set([...this.kinds(), ...(tallies?.keys() ?? [])])];
      const kinds = tallies
        ? all.filter((kind) => (tallies.get(kind) ?? '0') !== this.#sumOf(kind))
        : ['record'];
      this.#altered = { revision, kinds };
      return kinds;
    });
  }

  /** Makes `kinds` count as altered, until the owner accepts the records. */
  doubt(kinds: string[]): void {
    this.transaction(() => {
      for (const kind of kinds) toggleStamps(this.#vault, kind, [newStamp()]);
      this.#count(REVISION);
    });
  }

  /** Takes the records as they now stand for the true ones. */
  acceptAsTheyAre(): void {
    this.transaction(() => {
      writeTallies(this.#vault, new Map(this.kinds().map((kind) => [kind, this.#sumOf(kind)])));
      this.#count(REVISION);
    });
  }

  /** Undefined if the body is damaged. */
  tryBody({ kind, id }: Pick<StoredRecord, 'kind' | 'id'>): Uint8Array | undefined {
    return this.#vault.read(() => {
      const row = this.#vault.file.get<{ body: Uint8Array }>(
        'SELECT body FROM records WHERE id = ?',
        id,
      );
      return row && this.#vault.unseal(placeOf(kind, id, 'body'), row.body);
    });
  }

  body(record: Pick<StoredRecord, 'kind' | 'id'>): Uint8Array {
    const body = this.tryBody(record);
    if (body) return body;
    throw new Damaged(
      `The stored ${record.kind} ${record.id} is damaged. Import it again or restore a backup; "countersign doctor" tells more.`,
    );
  }

  /** Adds a record, or replaces the one of that name. Without a `body`, it keeps the one that it has. */
  put(kind: string, name: string, summary: unknown, body?: Uint8Array): string {
    return this.transaction(() =>
      this.putAs(
        this.shelf(kind).byName.get(name)?.id ?? toHex(randomBytes(8)),
        kind,
        name,
        summary,
        body,
      ),
    );
  }

  /** Does the slow part of adding a record, which needs no lock. */
  prepare(kind: string, name: string, summary: unknown, body: Uint8Array): Prepared {
    const vault = this.#vault;
    const [id, stamp] = [toHex(randomBytes(8)), newStamp()];
    const text = JSON.stringify({ name, stamp, summary });
    return {
      record: { id, kind, ...JSON.parse(text) },
      summary: vault.sealText(placeOf(kind, id, 'summary'), text),
      body: vault.seal(placeOf(kind, id, 'body'), body),
      generation: vault.generation,
    };
  }

  /** Adds them as one change, and gives those added: not one whose name is taken, or that an earlier key sealed. */
  addPrepared(kind: string, all: Prepared[]): StoredRecord[] {
    const vault = this.#vault;
    return this.transaction(() => {
      const shelf = this.shelf(kind);
      const added: StoredRecord[] = [];
      let revision: number | undefined;
      for (const { record, summary, body, generation } of all) {
        if (generation !== vault.generation || shelf.byName.has(record.name)) continue;
        revision ??= this.#count(REVISION);
        vault.file.run(
          'INSERT INTO records (id, kind, revision, summary, body) VALUES (?, ?, ?, ?, ?)',
          record.id,
          kind,
          revision,
          summary,
          body,
        );
        shelf.byName.set(record.name, record);
        added.push(record);
      }
      if (revision === undefined) return added;
      toggleStamps(
        vault,
        kind,
        added.map(({ stamp }) => stamp),
      );
      Object.assign(shelf, { revision, version: {} });
      return added;
    });
  }

  /** As `put`, into the row `id`. */
  putAs(id: string, kind: string, name: string, summary: unknown, body?: Uint8Array): string {
    const vault = this.#vault;
    return this.transaction(() => {
      const stamp = newStamp();
      toggleStamps(vault, kind, [stamp, this.#stored(id)?.stamp ?? '0']);
      vault.file.run(
        `INSERT INTO records (id, kind, revision, summary, body) VALUES (:id, :kind, :revision, :summary, :body)
         ON CONFLICT (id) DO UPDATE SET revision = :revision, summary = :summary, body = iif(:keepBody, body, :body)`,
        {
          id,
          kind,
          revision: this.#count(REVISION),
          summary: vault.sealText(
            placeOf(kind, id, 'summary'),
            JSON.stringify({ name, stamp, summary }),
          ),
          body: vault.seal(placeOf(kind, id, 'body'), body ?? new Uint8Array()),
          keepBody: Number(body === undefined),
        },
      );
      return id;
    });
  }

  remove(id: string): void {
    this.#takeOut(id, 'DELETE FROM records WHERE id = ?');
  }

  /** As `remove`, but the row stays in the file. */
  setAside(id: string): void {
    this.#takeOut(id, `UPDATE records SET kind = '${SET_ASIDE}' || kind WHERE id = ?`);
  }

  transaction<T>(work: () => T): T {
    try {
      return this.#vault.write(work);
    } catch (error) {
      // The shelves may have seen writes that are now rolled back.
      this.forget();
      throw error;
    }
  }

  forget(): void {
    this.#shelves.clear();
    this.#altered = undefined;
    this.#counters = undefined;
  }

  resealAll(reseal: (place: Place, sealed: Uint8Array) => Uint8Array): void {
    const { file } = this.#vault;
    resealTallies(this.#vault, reseal);
    for (const { id, kind, summary, body } of file.all<Row & { body: Uint8Array }>(
      'SELECT id, kind, summary, body FROM records',
    )) {
      file.run(
        'UPDATE records SET summary = ?, body = ? WHERE id = ?',
        reseal(placeOf(kind, id, 'summary'), summary),
        reseal(placeOf(kind, id, 'body'), body),
        id,
      );
    }
  }

  #takeOut(id: string, sql: string): void {
    this.transaction(() => {
      const record = this.#stored(id);
      if (record) toggleStamps(this.#vault, record.kind, [record.stamp]);
      this.#vault.file.run(sql, id);
      this.#count(REVISION);
      this.#count(REMOVALS);
    });
  }

  /** Read once for each transaction, since listing a large ring looks up thousands of records in one. */
  #currentCounters() {
    const { file, moment } = this.#vault;
    if (this.#counters?.moment === moment) return this.#counters;
    return (this.#counters = {
      moment,
      revision: file.state<number>(REVISION) ?? 0,
      removals: file.state<number>(REMOVALS) ?? 0,
    });
  }

  #sumOf(kind: string): string {
    return sumOf([...this.shelf(kind).byName.values()].map(({ stamp }) => stamp));
  }

  #stored(id: string): StoredRecord | undefined {
    const row = this.#vault.file.get<Row>('SELECT id, kind, summary FROM records WHERE id = ?', id);
    return row && this.#open(row);
  }

  #open({ id, kind, summary }: Row): StoredRecord | undefined {
    const text = this.#vault.unsealText(placeOf(kind, id, 'summary'), summary);
    if (text === undefined) return undefined;
    const opened = JSON.parse(text);
    return { id, kind, name: opened.name, stamp: opened.stamp, summary: opened.summary };
  }

  #count(counter: string): number {
    const value = (this.#vault.file.state<number>(counter) ?? 0) + 1;
    this.#vault.file.setState(counter, value);
    this.#counters = undefined;
    this.#onChange();
    return value;
  }

  #loadChanged(kind: string, shelf: Shelf): void {
    const changed = 'SELECT id, kind, summary FROM records WHERE kind = ? AND revision > ?';
    for (const row of this.#vault.file.all<Row>(changed, kind, shelf.revision)) {
      const record = this.#open(row);
      if (record) {
        shelf.byName.set(record.name, record);
        shelf.damaged.delete(row.id);
      } else {
        shelf.damaged.add(row.id);
      }
      shelf.version = {};
    }
  }

  #dropRemoved(kind: string, shelf: Shelf): void {
    const present = new Set(
      this.#vault.file
        .all<{ id: string }>('SELECT id FROM records WHERE kind = ?', kind)
        .map(({ id }) => id),
    );
    for (const [name, { id }] of shelf.byName) if (!present.has(id)) shelf.byName.delete(name);
    for (const id of shelf.damaged) if (!present.has(id)) shelf.damaged.delete(id);
    shelf.version = {};
  }
}
