// Gathers the frames that one turn of the event loop has for a client into a single write. A relay
// sends two frames for each message, and writing them one by one through ws is most of its work.
import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';

const FLUSH_BYTES = 32 * 1024;
/** A busy turn may serve thousands of clients, and what waits that long outlives the cheap garbage collections. */
const MAX_GATHERING = 64;
const LONGEST_WAIT_MS = 25;
const FINAL_TEXT_FRAME = 0x81;

const headerBytes = (length: number) => (length < 126 ? 2 : length < 2 ** 16 ? 4 : 10);

/** RFC 6455, section 5.2. A server does not mask, and no extension is agreed. Returns where the frame ends. */
function writeFrame(target: Buffer, offset: number, text: string, length: number): number {
  const header = headerBytes(length);
  target[offset] = FINAL_TEXT_FRAME;
  target[offset + 1] = header === 2 ? length : header === 4 ? 126 : 127;
  if (header === 4) target.writeUInt16BE(length, offset + 2);
  if (header === 10) target.writeBigUInt64BE(BigInt(length), offset + 2);
  return offset + header + target.write(text, offset + header, length);
}

const gathering: Outbox[] = [];

function flushAll(): void {
  for (const outbox of gathering.splice(0)) outbox.flush();
}

export class Outbox {
  readonly #socket: WebSocket;
  readonly #stream: Duplex;
  readonly #frames: [text: string, length: number][] = [];
  #bytes = 0;
  #isGathering = false;
  #patience: NodeJS.Timeout | undefined;

  constructor(socket: WebSocket, stream: Duplex) {
    this.#socket = socket;
    this.#stream = stream;
  }

  /** A frame that `mayWait` leaves with the next one, or alone if none comes soon. */
  add(text: string, mayWait: boolean): void {
    if (mayWait) (this.#patience ??= setTimeout(() => this.flush(), LONGEST_WAIT_MS)).refresh();
    else if (!this.#isGathering) this.#gather();
    const length = Buffer.byteLength(text);
    this.#frames.push([text, length]);
    this.#bytes += headerBytes(length) + length;
    if (this.#bytes >= FLUSH_BYTES) this.flush();
  }

  flush(): void {
    if (this.#bytes > 0 && this.#socket.readyState === this.#socket.OPEN) {
      const batch = Buffer.allocUnsafe(this.#bytes);
      let end = 0;
      for (const [text, length] of this.#frames) end = writeFrame(batch, end, text, length);
      this.#stream.write(batch);
    }
    this.#frames.length = 0;
    this.#bytes = 0;
    this.#isGathering = false;
  }

  #gather(): void {
    if (gathering.length >= MAX_GATHERING) flushAll();
    if (gathering.push(this) === 1) setImmediate(flushAll);
    this.#isGathering = true;
  }
}
