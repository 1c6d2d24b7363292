// Finds that the file at a ring's path is not the one that its -wal, -shm and standby were made for,
// and parts them before SQLite can mix the two.
import * as fs from 'node:fs';
import type { Database } from 'better-sqlite3';
import { removeFile } from '../held-files.ts';
import { secretFiles } from '../secret-files.ts';
import { APPLICATION_ID, connect, inspect, using } from './connection.ts';
import { inspectFile, keepAs, newRemnantName, remnantsOf } from './displaced.ts';
import { carriesOn, haveSameRecords, logBelongs, STATE_PAGE, stateIn, stateOf } from './lineage.ts';
import { MainFile } from './main-file.ts';
import { type Origin, readStandby, removeStandby, standbyOf, writeRecordsTo } from './standby.ts';
import { committedFrames, replayed } from './wal.ts';

const writtenNs = (path: string) =>
  fs.statSync(`${path}-wal`, { bigint: true, throwIfNoEntry: false })?.mtimeNs ?? 0n;

export function hasForeignLog(path: string, main: MainFile): boolean {
  for (;;) {
    const [page, written] = [main.page(STATE_PAGE), writtenNs(path)];
    const frames = committedFrames(path);
    if (frames.length === 0) return false;
    if (main.header().applicationId !== APPLICATION_ID) return true;
    if (logBelongs(main, frames, written)) return false;
    // Another process may have been writing while the two files were read.
    if (page.equals(main.page(STATE_PAGE)) && written === writtenNs(path)) return true;
  }
}

function follows(standby: Database, { lastEntry }: Origin, ring: Database): boolean {
  return haveSameRecords(stateOf(standby), stateOf(ring)) || carriesOn(standby, ring, lastEntry);
}

export function wasReplaced(path: string, main: MainFile): boolean {
  if (hasForeignLog(path, main)) return true;
  const differs = readStandby(path, (standby, origin) => {
    const state = stateIn(main);
    if (origin.inode !== String(main.inode) || state?.ringId !== stateOf(standby).ringId)
      return true;
    if (haveSameRecords(stateOf(standby), state)) return false;
    return using(connect(path, { readonly: true }), (ring) => {
      try {
        return !ring.transaction(() => follows(standby, origin, ring))();
      } catch {
        // What cannot be read cannot be trusted to hold the standby's keys.
        return true;
      }
    });
  });
  return differs ?? false;
}

/** One process at a time. SQLite's lock is used because the system lifts it when a process dies. */
export function exclusively(path: string, work: () => void): void {
  const name = `${path}-lock`;
  using(connect(name), (lock) => {
    lock.pragma('journal_mode = MEMORY');
    lock.exec('BEGIN EXCLUSIVE');
    work();
  });
  try {
    fs.unlinkSync(name);
  } catch {
    // Another process has removed it, or on Windows has it open and will.
  }
}

/** A log that is all there is of a ring may still give its records, if the newcomer is a copy of that ring. */
function salvage(path: string, newcomer: Buffer): boolean {
  const target = newRemnantName(path, 'displaced');
  const own = inspect(newcomer, stateOf);
  const mixture = replayed(newcomer, committedFrames(path));
  const isSaved = inspect(mixture, (ring) => {
    const { ringId, generation } = stateOf(ring);
    if (ringId !== own?.ringId || generation !== own?.generation) return false;
    if (ring.pragma('integrity_check(records)', { simple: true }) === 'ok') {
      secretFiles.create(target);
      fs.writeFileSync(target, mixture, { flag: 'r+', flush: true });
      return true;
    }
    writeRecordsTo(target, ring);
    return true;
  });
  if (!isSaved) removeFile(target);
  return isSaved ?? false;
}

/** Keeps the standby as a displaced ring, unless `newcomer` has all that it has. False if there is none. */
export function retireStandby(path: string, newcomer?: Buffer): boolean {
  const isSpare = readStandby(path, (standby, origin) =>
    Boolean(newcomer && inspect(newcomer, (ring) => follows(standby, origin, ring))),
  );
  if (isSpare === false) keepDisplaced(path, standbyOf(path));
  removeStandby(path);
  return isSpare !== undefined;
}

/** Several processes may each save the same ring. The largest copy, which has the audit log, is the one kept. */
export function keepDisplaced(path: string, file: string): void {
  const state = inspectFile(file, stateOf);
  const twin = remnantsOf(path, 'displaced').find(
    (kept) => state && haveSameRecords(state, inspectFile(kept, stateOf)),
  );
  if (twin && fs.statSync(twin).size >= fs.statSync(file).size) removeFile(file);
  else keepAs(file, twin ?? newRemnantName(path, 'displaced'));
}

/**
 * Leaves the file at `path`, if there is one, with nothing beside it that is another's. A process that
 * has the earlier ring open is left holding a -wal and a -shm that no longer have those names.
 */
export function separate(path: string, { disownLog = false } = {}): void {
  const log = `${path}-wal`;
  const frames = committedFrames(path);
  const found = fs.existsSync(path)
    ? MainFile.reading(path, (main) => ({
        bytes: main.whole(),
        ownsLog: !disownLog && !hasForeignLog(path, main),
      }))
    : undefined;
  const hadStandby = retireStandby(
    path,
    found?.ownsLog ? replayed(found.bytes, frames) : found?.bytes,
  );

  if (frames.length === 0) removeFile(log);
  else if (found?.ownsLog) {
    const copy = `${log}.partial`;
    secretFiles.write(copy, fs.readFileSync(log));
    keepAs(copy, log);
  } else {
    const isCovered = hadStandby || (found !== undefined && salvage(path, found.bytes));
    keepAs(log, newRemnantName(path, isCovered ? 'stale-log' : 'orphaned-log'));
  }
  // The -shm is only an index of the log, which SQLite builds again.
  removeFile(`${path}-shm`);
}
