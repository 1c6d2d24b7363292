// SQLite's write-ahead log, read as https://sqlite.org/fileformat.html, section 4, describes it.
import { readFileSync } from 'node:fs';
import { systemCodeOf } from '../errors.ts';

const MAGIC = 0x377f0682;
const HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;

export interface Frame {
  number: number;
  page: Buffer;
  /** In the last frame of a commit, how many pages the database then has. Otherwise 0. */
  pagesAfter: number;
}

function readLog(path: string): Buffer {
  try {
    return readFileSync(`${path}-wal`);
  } catch (error) {
    if (systemCodeOf(error) === 'ENOENT') return Buffer.alloc(0);
    throw error;
  }
}

/** The frames that SQLite would replay over the database at `path`. */
export function committedFrames(path: string): Frame[] {
  const log = readLog(path);
  if (log.length < HEADER_BYTES || (log.readUInt32BE(0) & ~1) !== MAGIC) return [];
  const view = new DataView(log.buffer, log.byteOffset, log.length);
  const isLittleEndian = log.readUInt32BE(0) === MAGIC;
  const frameBytes = FRAME_HEADER_BYTES + log.readUInt32BE(8);
  if (frameBytes % 8 !== 0) return [];

  let [first, second] = [0, 0];
  function addToChecksum(start: number, end: number): void {
    for (let at = start; at < end; at += 8) {
      first = (first + view.getInt32(at, isLittleEndian) + second) | 0;
      second = (second + view.getInt32(at + 4, isLittleEndian) + first) | 0;
    }
  }

  addToChecksum(0, 24);
  const frames: Frame[] = [];
  for (let at = HEADER_BYTES; at + frameBytes <= log.length; at += frameBytes) {
    if (view.getBigUint64(at + 8) !== view.getBigUint64(16)) break;
    addToChecksum(at, at + 8);
    addToChecksum(at + FRAME_HEADER_BYTES, at + frameBytes);
    if (first !== view.getInt32(at + 16) || second !== view.getInt32(at + 20)) break;
    frames.push({
      number: view.getUint32(at),
      pagesAfter: view.getUint32(at + 4),
      page: log.subarray(at + FRAME_HEADER_BYTES, at + frameBytes),
    });
  }
  return frames.slice(0, frames.findLastIndex(({ pagesAfter }) => pagesAfter > 0) + 1);
}

/** What `database` would hold after a checkpoint of `frames`. */
export function replayed(database: Buffer, frames: Frame[]): Buffer {
  const last = frames.at(-1);
  if (!last) return database;
  const result = Buffer.concat([database], last.pagesAfter * last.page.length);
  for (const { number, page } of frames)
    if (number > 0 && number <= last.pagesAfter) page.copy(result, (number - 1) * page.length);
  return result;
}
