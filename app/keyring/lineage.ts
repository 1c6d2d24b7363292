// Whether one state of a ring grew out of another, told without the ring key. SQLite itself ties a
// write-ahead log to its database by name alone, and replays it over whatever has that name.
import { isDeepStrictEqual } from 'node:util';
import type { Database } from 'better-sqlite3';
import { inspect } from './connection.ts';
import type { MainFile } from './main-file.ts';
import { type Frame, replayed } from './wal.ts';

/** The root of the `state` table, which holds all of it, and which every commit changes. */
export const STATE_PAGE = 2;

/** Each commit sets this to random digits of its own, followed by the mark of the state before it. */
export const PARENT = 'parent';
export const PARENT_DIGITS = 12;

/** Sealed values start with a random nonce, so their first bytes tell one state from any other. */
export const MARK = `SELECT group_concat(hex(substr(value, 1, ${PARENT_DIGITS})), '') AS mark FROM state`;

/** Room for the root page of each table that the schema names. */
const SKELETON_PAGES = 32;

export interface State {
  ringId: unknown;
  generation: number;
  revision: number;
  removals: number;
  tallies: unknown;
  parent: string | undefined;
  mark: unknown;
}

/** The newest entry of an audit log, as it is sealed. */
export interface LastEntry {
  sequence: number;
  entry: string;
}

export function stateOf(database: Database): State {
  const rows = new Map(
    database.prepare<[], [string, unknown]>('SELECT name, value FROM state').raw().all(),
  );
  return {
    ringId: rows.get('ring-id'),
    generation: Number(rows.get('generation')),
    revision: Number(rows.get('revision') ?? 0),
    removals: Number(rows.get('removals') ?? 0),
    tallies: rows.get('tallies'),
    parent: rows.get(PARENT)?.toString(),
    mark: database.prepare(MARK).pluck().get(),
  };
}

/** Has SQLite read one version of the state page, so that a large ring need not be loaded. */
export function stateIn(main: MainFile, page = main.page(STATE_PAGE)): State | undefined {
  return inspect(Buffer.concat([main.page(1), page], SKELETON_PAGES * page.length), stateOf);
}

export function lastEntryOf(database: Database): LastEntry | undefined {
  return database
    .prepare<[], LastEntry>(
      'SELECT sequence, hex(entry) AS entry FROM audit ORDER BY sequence DESC LIMIT 1',
    )
    .get();
}

function hasEntry(database: Database, last: LastEntry | undefined): boolean {
  const sql = 'SELECT 1 FROM audit WHERE sequence = :sequence AND hex(entry) = :entry';
  return !last || database.prepare(sql).get(last) !== undefined;
}

export function haveSameRecords(one: State, other: State | undefined): boolean {
  return one.ringId === other?.ringId && isDeepStrictEqual(one.tallies, other?.tallies);
}

function recordsOf(database: Database) {
  const sql = 'SELECT id, revision, hex(substr(summary, 1, 12)) AS nonce FROM records';
  const rows = database.prepare<[], { id: string; revision: number; nonce: string }>(sql).all();
  return new Map(rows.map((row) => [row.id, row]));
}

/** Whether `later` has all that `earlier` had, apart from what was since changed or removed on purpose. */
export function carriesOn(
  earlier: Database,
  later: Database,
  lastEntry = lastEntryOf(earlier),
): boolean {
  const [before, after] = [stateOf(earlier), stateOf(later)];
  if (before.ringId !== after.ringId || after.generation < before.generation) return false;
  // A change of passphrase seals everything again, which leaves only ids and numbers to go by.
  const isResealed = after.generation > before.generation;
  if (after.revision < before.revision || !(isResealed || hasEntry(later, lastEntry))) return false;

  const kept = recordsOf(later);
  let removals = before.removals;
  for (const { id, revision, nonce } of recordsOf(earlier).values()) {
    const now = kept.get(id);
    // With no log to show that the later state saw this record, no change to it is excused.
    if (isResealed && now?.revision !== revision) return false;
    if (!now) removals++;
    else if (now.revision > before.revision) continue;
    else if (now.revision !== revision || !(isResealed || now.nonce === nonce)) return false;
  }
  return removals <= after.removals;
}

/** For a commit that names no parent, as those of Countersign 0.1.0 do not: try it in memory, and see if it fits. */
function fitsOn(main: MainFile, commit: Frame[], wasTouched: boolean): boolean {
  const bytes = main.whole();
  const fits = inspect(replayed(bytes, commit), (later) =>
    inspect(bytes, (earlier) => {
      if (later.pragma('integrity_check', { simple: true }) !== 'ok') return false;
      const added = (lastEntryOf(later)?.sequence ?? 0) - (lastEntryOf(earlier)?.sequence ?? 0);
      // An older copy fits too, but then the one commit seems to have done the work of several.
      return carriesOn(earlier, later) && added >= 0 && (added <= 1 || !wasTouched);
    }),
  );
  return fits ?? false;
}

export function holdsState(frames: Frame[], statePage: Buffer): boolean {
  return frames.some(({ number, page }) => number === STATE_PAGE && page.equals(statePage));
}

/** Whether `frames`, of a log last written at `writtenNs`, were written for the file as it now is. */
export function logBelongs(main: MainFile, frames: Frame[], writtenNs: bigint): boolean {
  if (frames.length === 0) return true;
  if (frames[0]?.page.length !== main.header().pageSize) return false;
  // A checkpoint writes pages in order, so this holds from just after its start.
  if (holdsState(frames, main.page(STATE_PAGE))) return true;

  const wasTouched = main.status().ctimeNs > writtenNs;
  const first = frames.findIndex(({ number }) => number === STATE_PAGE);
  if (first < 0) {
    const newest = new Map(frames.map(({ number, page }) => [number, page]));
    return !wasTouched || [...newest].every(([number, page]) => page.equals(main.page(number)));
  }

  const [base, next] = [stateIn(main), stateIn(main, frames[first]?.page)];
  // A page that a power cut tore in mid-checkpoint is what the log is there to mend.
  if (!base) return true;
  if (base.ringId !== next?.ringId) return false;
  if (base.parent !== next?.parent) return next?.parent?.slice(PARENT_DIGITS) === base.mark;
  if (base.parent !== undefined && !wasTouched) return true;
  const end = frames.findIndex(({ pagesAfter }, index) => index >= first && pagesAfter > 0);
  return fitsOn(main, frames.slice(0, end + 1), wasTouched);
}
