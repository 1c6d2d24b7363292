import type { Database } from 'better-sqlite3';

export function createRingTables(database: Database): void {
  database.exec(`
    CREATE TABLE state (name TEXT PRIMARY KEY, value ANY NOT NULL) STRICT;

    CREATE TABLE slots (name TEXT PRIMARY KEY, parameters TEXT NOT NULL, wrapped_key BLOB NOT NULL) STRICT;

    CREATE TABLE records (
      id TEXT PRIMARY KEY,
      kind TEXT NOT NULL,
      revision INTEGER NOT NULL,
      summary BLOB NOT NULL,
      body BLOB NOT NULL
    ) STRICT;
    CREATE INDEX records_by_revision ON records (kind, revision);

    CREATE TABLE audit (sequence INTEGER PRIMARY KEY, entry BLOB NOT NULL) STRICT;
  `);
}
