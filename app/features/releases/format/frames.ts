// What a link sends through the relay: base64 of a 6-byte counter, which is the nonce, and then,
// under AES-256-GCM, the kind, three 6-byte numbers and the data.
import { aesGcm, NONCE_BYTES, TAG_BYTES } from '../../../crypto/aead.ts';
import { asBuffer } from '../../../crypto/bytes.ts';

/** In base64 and JSON, this stays under the 32 KB that the public relay allows a frame. */
export const SEGMENT_BYTES = 23 * 1024;

const KINDS = ['ack', 'data', 'end'] as const;
const NUMBER_BYTES = 6;
const HEADER_BYTES = 1 + 3 * NUMBER_BYTES;
const OVERHEAD = NUMBER_BYTES + HEADER_BYTES + TAG_BYTES;
const MAX_TEXT_LENGTH = 4 * Math.ceil((OVERHEAD + SEGMENT_BYTES) / 3);

export interface Frame {
  /** Different for every frame that one side sends, even for a segment that it sends again. */
  counter: number;
  kind: (typeof KINDS)[number];
  /** The number of a data segment. In an `end`, how many segments come before it. */
  sequence: number;
  /** How many of the other side's segments have arrived without a gap, and how many of those have been read. */
  received: number;
  taken: number;
  data: Uint8Array;
}

function nonceOf(counter: number): Buffer {
  const nonce = Buffer.alloc(NONCE_BYTES);
  nonce.writeUIntBE(counter, 0, NUMBER_BYTES);
  return nonce;
}

export function sealFrame(key: Uint8Array, frame: Frame): string {
  const header = Buffer.alloc(HEADER_BYTES);
  header[0] = KINDS.indexOf(frame.kind);
  for (const [index, number] of [frame.sequence, frame.received, frame.taken].entries())
    header.writeUIntBE(number, 1 + index * NUMBER_BYTES, NUMBER_BYTES);
  const nonce = nonceOf(frame.counter);
  const sealed = aesGcm.seal(key, nonce, Buffer.concat([header, frame.data]));
  return Buffer.concat([nonce.subarray(0, NUMBER_BYTES), sealed]).toString('base64');
}

/** Undefined for anything but a frame that was sealed under `key`. */
export function openFrame(key: Uint8Array, text: string): Frame | undefined {
  if (text.length > MAX_TEXT_LENGTH) return undefined;
  const bytes = Buffer.from(text, 'base64');
  if (bytes.length < OVERHEAD) return undefined;
  const counter = bytes.readUIntBE(0, NUMBER_BYTES);
  const plain = aesGcm.open(key, nonceOf(counter), bytes.subarray(NUMBER_BYTES));
  const kind = plain && KINDS[plain[0] ?? -1];
  if (!plain || !kind) return undefined;
  const number = (index: number) =>
    asBuffer(plain).readUIntBE(1 + index * NUMBER_BYTES, NUMBER_BYTES);
  const data = plain.subarray(HEADER_BYTES);
  return { counter, kind, sequence: number(0), received: number(1), taken: number(2), data };
}
