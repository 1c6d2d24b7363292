// A ring's main file, read without SQLite, which would show it only through the write-ahead log.
import * as fs from 'node:fs';

const HEADER_BYTES = 100;

/** Closing any descriptor of a file drops all of this process's locks on it, so each file has just one. */
const shared = new Map<string, MainFile>();

export function inodeAt(path: string): bigint | undefined {
  return fs.statSync(path, { bigint: true, throwIfNoEntry: false })?.ino;
}

export class MainFile {
  readonly inode: bigint;
  readonly #name: string;
  readonly #descriptor: number;
  #pageSize: number | undefined;
  #users = 0;

  private constructor(path: string, name: string) {
    this.#name = name;
    this.#descriptor = fs.openSync(path, 'r');
    this.inode = this.status().ino;
  }

  /** Release it only after closing the SQLite connections that were opened with it. */
  static hold(path: string): MainFile {
    const { dev, ino } = fs.statSync(path, { bigint: true });
    const name = `${dev}:${ino}`;
    const file = shared.get(name) ?? new MainFile(path, name);
    shared.set(name, file);
    file.#users++;
    return file;
  }

  static reading<T>(path: string, work: (file: MainFile) => T): T {
    const file = MainFile.hold(path);
    try {
      return work(file);
    } finally {
      file.release();
    }
  }

  status(): fs.BigIntStats {
    return fs.fstatSync(this.#descriptor, { bigint: true });
  }

  /** The fields of https://sqlite.org/fileformat.html, section 1.3. They are 0 if the file is too short. */
  header(): { pageSize: number; version: number; applicationId: number } {
    const header = Buffer.concat([this.#read(0, HEADER_BYTES)], HEADER_BYTES);
    const size = header.readUInt16BE(16);
    return {
      pageSize: (this.#pageSize = size === 1 ? 65_536 : size),
      version: header.readUInt32BE(60),
      applicationId: header.readUInt32BE(68),
    };
  }

  /** Pages count from 1. */
  page(number: number): Buffer {
    const size = this.#pageSize ?? this.header().pageSize;
    return this.#read((number - 1) * size, size);
  }

  whole(): Buffer {
    return this.#read(0, Number(this.status().size));
  }

  release(): void {
    if (--this.#users > 0) return;
    shared.delete(this.#name);
    fs.closeSync(this.#descriptor);
  }

  #read(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(0, fs.readSync(this.#descriptor, bytes, 0, length, position));
  }
}
