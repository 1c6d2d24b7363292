import Sqlite from 'better-sqlite3';
import { addonOptions } from '../../app/keyring/connection.ts';

/** Works on a ring's file behind Countersign's back. */
export function withSqlite(path, work) {
  const database = new Sqlite(path, addonOptions());
  try {
    return work(database);
  } finally {
    database.close();
  }
}
