// The agent protocol (RFC 9987), with OpenSSH's session binding.
import { concat } from '../../../crypto/bytes.ts';
import { Damaged, LimitExceeded } from '../../../errors.ts';
import { ByteReader } from '../../../formats/byte-reader.ts';
import { fields, uint32 } from '../../../formats/keyfiles/openssh-writer.ts';

/** As in OpenSSH. */
export const MAX_MESSAGE_BYTES = 256 * 1024;
const MAX_SESSION_ID_BYTES = 128;
const WHAT = 'message to the SSH agent';
const TYPE = { failure: 5, success: 6, list: 11, keys: 12, sign: 13, signature: 14, extension: 27 };
const SESSION_BIND = 'session-bind@openssh.com';

export interface SignMessage {
  type: 'sign';
  blob: Uint8Array;
  data: Uint8Array;
  flags: number;
}

export interface BindMessage {
  hostKey: Uint8Array;
  sessionId: Uint8Array;
  /** The host's, of the session identifier. */
  signature: Uint8Array;
  isForwarding: boolean;
}

export type Message =
  | { type: 'list' }
  | SignMessage
  /** Its body is read apart, since a binding that fails counts against the connection. */
  | { type: 'bind'; body: Uint8Array }
  /** Adding and removing keys, locking, and other extensions. */
  | { type: 'unsupported' };

/** Cuts a stream into messages. Throws on a length past the limit, before any of the body is kept. */
export async function* framesOf(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let pending: Uint8Array[] = [];
  let [size, needed] = [0, 4];
  for await (const chunk of chunks) {
    pending.push(chunk);
    size += chunk.length;
    if (size < needed) continue;

    let bytes = Buffer.concat(pending);
    for (needed = 4; bytes.length >= needed; needed = 4) {
      const length = bytes.readUInt32BE();
      if (length > MAX_MESSAGE_BYTES)
        throw new LimitExceeded(`A ${WHAT} claims ${length} bytes; the limit is 256 KiB.`);
      needed += length;
      if (bytes.length < needed) break;
      yield bytes.subarray(4, needed);
      bytes = bytes.subarray(needed);
    }
    [pending, size] = [[bytes], bytes.length];
  }
}

/** `value`, if nothing is left to read after it. */
export function whole<Value>(reader: ByteReader, value: Value): Value {
  if (reader.remaining > 0) throw new Damaged(`The ${WHAT} has stray bytes after its end.`);
  return value;
}

export function readMessage(frame: Uint8Array): Message {
  const reader = new ByteReader(frame, WHAT);
  const type = reader.take(1).readUInt8();
  if (type === TYPE.list) return whole(reader, { type: 'list' });
  if (type === TYPE.sign) {
    const [blob, data, flags] = [reader.field(), reader.field(), reader.uint32()];
    return whole(reader, { type: 'sign', blob, data, flags });
  }
  return type === TYPE.extension && reader.field().toString() === SESSION_BIND
    ? { type: 'bind', body: reader.take(reader.remaining) }
    : { type: 'unsupported' };
}

export function readBinding(body: Uint8Array): BindMessage {
  const reader = new ByteReader(body, WHAT);
  const [hostKey, sessionId, signature] = [reader.field(), reader.field(), reader.field()];
  if (sessionId.length === 0 || sessionId.length > MAX_SESSION_ID_BYTES)
    throw new Damaged(`A session identifier cannot have ${sessionId.length} bytes.`);
  const isForwarding = reader.take(1).readUInt8() !== 0;
  return whole(reader, { hostKey, sessionId, signature, isForwarding });
}

const frame = (type: number, ...parts: Uint8Array[]) =>
  fields(concat(Uint8Array.of(type), ...parts));

export const FAILURE = frame(TYPE.failure);
export const SUCCESS = frame(TYPE.success);

export const keysAnswer = (keys: { blob: Uint8Array; comment: string }[]): Uint8Array =>
  frame(TYPE.keys, uint32(keys.length), ...keys.map(({ blob, comment }) => fields(blob, comment)));

export const signatureAnswer = (signature: Uint8Array): Uint8Array =>
  frame(TYPE.signature, fields(signature));
