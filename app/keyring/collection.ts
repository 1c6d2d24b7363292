import { NotFound } from '../errors.ts';
import type { RecordKind } from './record-kind.ts';
import type { Prepared, Records, StoredRecord } from './records.ts';
import { nextNumbers, recordRemoval } from './removals.ts';

export type Stored<Summary> = Summary & { id: string };

/** The typed view of the records of one kind. */
export class Collection<Summary extends object> {
  readonly #records: Records;
  readonly #kind: RecordKind<Summary>;
  readonly #parsed = new WeakMap<StoredRecord, Stored<Summary>>();
  readonly #lists = new WeakMap<object, Stored<Summary>[]>();

  constructor(records: Records, kind: RecordKind<Summary>) {
    this.#records = records;
    this.#kind = kind;
  }

  /** The same array until something changes, so it can key a cache. */
  list(): readonly Stored<Summary>[] {
    const { byName, version } = this.#records.shelf(this.#kind.kind);
    const list =
      this.#lists.get(version) ??
      Array.from(byName.values(), (record) => this.#parse(record)).filter(
        (parsed) => parsed !== undefined,
      );
    this.#lists.set(version, list);
    return list;
  }

  /** How many records of this kind do not open. What decides by these records must allow for them. */
  damagedCount(): number {
    const { byName, damaged } = this.#records.shelf(this.#kind.kind);
    return damaged.size + byName.size - this.list().length;
  }

  get(name: string): Stored<Summary> | undefined {
    const record = this.#records.shelf(this.#kind.kind).byName.get(name);
    return record && this.#parse(record);
  }

  body({ id }: Stored<Summary>): Uint8Array {
    return this.#records.body({ kind: this.#kind.kind, id });
  }

  /** A body that is text, such as a shared secret. */
  text(record: Stored<Summary>): string {
    return new TextDecoder().decode(this.body(record));
  }

  hasSoundBody({ id }: Stored<Summary>): boolean {
    return this.#records.tryBody({ kind: this.#kind.kind, id })?.fill(0) !== undefined;
  }

  /** Adds a record, or replaces the one of the same name. Without a `body`, it keeps the one that it has. */
  put(summary: Summary, body?: Uint8Array): Stored<Summary> {
    const { kind, isGrant } = this.#kind;
    const checked = this.#kind.schema.parse(summary);
    const name = this.#kind.nameOf(checked);
    const id = this.#records.transaction(() => {
      const numbered = isGrant && nextNumbers(this.#records, kind, name);
      return this.#records.put(kind, name, { ...checked, ...numbered }, body);
    });
    return { ...checked, id };
  }

  /** For adding thousands of records without holding the lock for long. Not for grants, which are numbered. */
  prepare(summary: Summary, body: Uint8Array): Prepared {
    if (this.#kind.isGrant) throw new Error('A grant cannot be prepared.');
    const checked = this.#kind.schema.parse(summary);
    const prepared = this.#records.prepare(
      this.#kind.kind,
      this.#kind.nameOf(checked),
      checked,
      body,
    );
    this.#parse(prepared.record);
    return prepared;
  }

  /** Gives the names of those that were added. */
  addPrepared(all: Prepared[]): Set<string> {
    return new Set(this.#records.addPrepared(this.#kind.kind, all).map(({ name }) => name));
  }

  /** Changes some fields of a record as it is now, which another process may have made newer than `record`. */
  update(record: Stored<Summary>, changes: Partial<Summary>): Stored<Summary> {
    return this.#records.transaction(() => {
      const name = this.#kind.nameOf(record);
      const current = this.#records.shelf(this.#kind.kind).byName.get(name);
      if (!current) throw new NotFound(`That ${this.#kind.kind} is no longer in the key ring.`);
      // Fields that a later version wrote, and this one does not know, are kept.
      const summary = { ...(current.summary as object), ...changes };
      const checked = this.#kind.schema.parse(summary);
      return { ...checked, id: this.#records.put(this.#kind.kind, name, summary) };
    });
  }

  remove(record: Stored<Summary>): void {
    const { kind, isGrant } = this.#kind;
    this.#records.transaction(() => {
      if (isGrant) recordRemoval(this.#records, kind, this.#kind.nameOf(record));
      this.#records.remove(record.id);
    });
  }

  #parse(record: StoredRecord): Stored<Summary> | undefined {
    const known = this.#parsed.get(record);
    if (known) return known;
    const { data } = this.#kind.schema.safeParse(record.summary);
    if (!data) return undefined;
    const parsed = Object.assign(data, { id: record.id });
    this.#parsed.set(record, parsed);
    return parsed;
  }
}

/** Makes a look-up in a collection's list by the values that `valuesOf` gives. It is rebuilt only after a change. */
export function listIndex<Item>(
  valuesOf: (item: Item) => string[],
): (list: readonly Item[], value: string) => Item[] {
  const indexes = new WeakMap<object, Map<string, Item[]>>();
  return (list, value) => {
    let index = indexes.get(list);
    if (!index) {
      indexes.set(list, (index = new Map()));
      for (const item of list) {
        for (const key of valuesOf(item)) {
          const found = index.get(key);
          if (found) found.push(item);
          else index.set(key, [item]);
        }
      }
    }
    return index.get(value) ?? [];
  };
}
