// Protocol Buffers messages from a table of fields, on protobufjs's reader and writer. Its reflection
// does not suit signed bytes: it drops empty strings and accepts many spellings of one message.
import protobuf from 'protobufjs/minimal.js';
import { asBuffer, equalBytes, utf8 } from '../../../crypto/bytes.ts';
import { Damaged, LimitExceeded, parsing } from '../../../errors.ts';

const VARINT = 0;
const DELIMITED = 2;
const FIXED_SIZES: Record<number, number> = { 1: 8, 5: 4 };
const FIRST_PRIVATE_USE = 16;
const MAX_UNKNOWN_FIELDS = 256;

export interface Codec<Value> {
  encode(value: Value): Uint8Array;
  decode(bytes: Uint8Array): Value;
}

interface Field<Value, Most extends number | undefined = number | undefined> {
  number: number;
  wireType: number;
  /** How often it may be repeated. Undefined for a single field. */
  most: Most;
  read(reader: protobuf.Reader): Value;
  write(writer: protobuf.Writer, value: Value): void;
}

/** A field that the table does not name, kept so that it can be written again. */
export interface UnknownField {
  number: number;
  wireType: number;
  payload: Uint8Array;
}

type Table = Record<string, Field<unknown>>;
type ValueOf<F> = F extends Field<infer Value> ? Value : never;

/** A single field is undefined when it is absent, which differs from being empty. */
type Message<T extends Table> = {
  [Name in keyof T as T[Name]['most'] extends number ? Name : never]: ValueOf<T[Name]>[];
} & {
  [Name in keyof T as T[Name]['most'] extends number ? never : Name]?: ValueOf<T[Name]> | undefined;
} & { unknown?: UnknownField[] | undefined };

export type Decoded<C> = C extends Codec<infer Value> ? Value : never;

export function uint32(number: number): Field<number, undefined> {
  return {
    number,
    wireType: VARINT,
    most: undefined,
    read: (reader) => reader.uint32(),
    write: (writer, value) => writer.uint32(value),
  };
}

export function nested<Value>(number: number, codec: Codec<Value>): Field<Value, undefined> {
  return {
    number,
    wireType: DELIMITED,
    most: undefined,
    read: (reader) => codec.decode(reader.bytes()),
    write: (writer, value) => writer.bytes(codec.encode(value)),
  };
}

const STRICT_UTF8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

function decodeUtf8(content: Uint8Array): string {
  try {
    return STRICT_UTF8.decode(content);
  } catch {
    throw new Damaged('This Noise file is damaged: it holds text that is not valid UTF-8.');
  }
}

const unchanged = (content: Uint8Array) => content;

export const bytes = (number: number) => nested(number, { encode: unchanged, decode: unchanged });
export const text = (number: number) => nested(number, { encode: utf8, decode: decodeUtf8 });

export function repeated<Value>(field: Field<Value>, most: number): Field<Value, number> {
  return { ...field, most };
}

/** A padded varint loses its padding here, so that a canonical message is one that encodes as it came. */
function readPayload(reader: protobuf.Reader, wireType: number): Uint8Array {
  if (wireType === DELIMITED) return reader.bytes();
  const start = reader.pos;
  if (wireType !== VARINT && !FIXED_SIZES[wireType]) throw new Error(`Wire type ${wireType}.`);
  reader.skipType(wireType);
  const payload = Uint8Array.from(reader.buf.subarray(start, reader.pos));
  if (wireType !== VARINT) return payload;
  if (payload.length > 10) throw new Error('A varint of more than 64 bits.');
  const last = Math.max(
    payload.findLastIndex((byte) => (byte & 0x7f) !== 0),
    0,
  );
  return payload.subarray(0, last + 1).map((byte, index) => (index === last ? byte & 0x7f : byte));
}

function unknownAsField({ number, wireType }: UnknownField): Field<Uint8Array> {
  if (wireType === DELIMITED) return bytes(number);
  return { ...bytes(number), wireType, write: (writer, payload) => writer.raw(payload) };
}

/**
 * Encodes canonically: ascending field numbers and the shortest varints. Decoding takes fields in any
 * order, but refuses a single field that comes twice, since readers disagree on which one counts.
 */
export function message<T extends Table>(what: string, table: T): Codec<Message<T>> {
  const entries = Object.entries(table);
  const byNumber = new Map(entries.map(([name, field]) => [field.number, { name, field }]));
  const tooMany = (name: string, most: number) =>
    new LimitExceeded(`The ${what} has more than ${most} ${name}, which is the limit.`);

  function read(reader: protobuf.Reader): Message<T> {
    const singles: Record<string, unknown> = {};
    const lists: Record<string, unknown[]> = {};
    for (const [name, { most }] of entries) if (most) lists[name] = [];

    while (reader.pos < reader.len) {
      const tag = reader.tag();
      const [number, wireType] = [tag >>> 3, tag & 7];
      const { name = 'unknown', field } = byNumber.get(number) ?? {};
      if (number === 0 || (field && field.wireType !== wireType)) throw new Error(`Tag ${tag}.`);

      if (!field) {
        const unknown = { number, wireType, payload: readPayload(reader, wireType) };
        if ((lists[name] ??= []).push(unknown) > MAX_UNKNOWN_FIELDS)
          throw tooMany('unknown fields', MAX_UNKNOWN_FIELDS);
      } else if (field.most) {
        if ((lists[name] ??= []).push(field.read(reader)) > field.most)
          throw tooMany(name === 'meta' ? 'meta entries' : name, field.most);
      } else if (name in singles) {
        throw new Damaged(`The ${what} is not canonical: its field ${number} appears twice.`);
      } else {
        singles[name] = field.read(reader);
      }
    }
    return Object.assign(singles, lists) as Message<T>;
  }

  return {
    decode: (encoded) => parsing(what, () => read(protobuf.Reader.create(asBuffer(encoded)))),

    encode(value) {
      const parts: [Field<unknown>, unknown][] = [];
      for (const [name, field] of entries) {
        const member: unknown = Reflect.get(value, name);
        if (Array.isArray(member)) {
          if (member.length > (field.most ?? 0)) throw tooMany(name, field.most ?? 0);
          for (const item of member) parts.push([field, item]);
        } else if (member !== undefined) parts.push([field, member]);
      }
      for (const field of value.unknown ?? []) parts.push([unknownAsField(field), field.payload]);

      const writer = protobuf.Writer.create();
      for (const [field, member] of parts.sort(([a], [b]) => a.number - b.number))
        field.write(writer.uint32(((field.number << 3) | field.wireType) >>> 0), member);
      return writer.finish();
    },
  };
}

/**
 * For a signed part. Nothing marks where the subject ends and the signer's terms begin, so a laxer
 * reader would let someone move an expiry from the one into the other and keep the signature.
 */
export function canonical<Value extends { unknown?: UnknownField[] | undefined }>(
  what: string,
  codec: Codec<Value>,
): Codec<Value> {
  // Messages are never changed in place, so one that was checked need not be encoded again.
  const received = new WeakMap<Value, Uint8Array>();
  return {
    encode: (value) => received.get(value) ?? codec.encode(value),

    decode(encoded) {
      const value = codec.decode(encoded);
      if (!equalBytes(codec.encode(value), encoded)) {
        throw new Damaged(
          `The ${what} is not canonical: its fields are out of order or padded. It may have been altered, so ask for another copy.`,
        );
      }
      const reserved = value.unknown?.find(({ number }) => number < FIRST_PRIVATE_USE);
      if (reserved) {
        throw new Damaged(
          `The ${what} uses the reserved field ${reserved.number}. It may have been altered, so ask for another copy.`,
        );
      }
      received.set(value, encoded);
      return value;
    },
  };
}
