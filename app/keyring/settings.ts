import * as z from 'zod';
import type { Collection } from './collection.ts';
import type { RecordKind } from './record-kind.ts';

/** One named value kept in the ring. `fallback` stands until the owner sets it. */
export interface Setting<Value> {
  name: string;
  schema: z.ZodType<Value>;
  fallback: Value;
}

const ENTRY = z.object({ name: z.string(), value: z.unknown() });
type Entry = z.output<typeof ENTRY>;

export const SETTINGS: RecordKind<Entry> = {
  kind: 'setting',
  schema: ENTRY,
  nameOf: ({ name }) => name,
  // A switch allows something, so off wins.
  merge: (ours, theirs) => (theirs.value === false ? [theirs] : undefined),
};

export class Settings {
  readonly #entries: Collection<Entry>;

  constructor(entries: Collection<Entry>) {
    this.#entries = entries;
  }

  get<Value>({ name, schema, fallback }: Setting<Value>): Value {
    return schema.safeParse(this.#entries.get(name)?.value).data ?? fallback;
  }

  set<Value>({ name, schema }: Setting<Value>, value: Value): void {
    this.#entries.put({ name, value: schema.parse(value) });
  }
}
