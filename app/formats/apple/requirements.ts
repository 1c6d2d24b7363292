// Code requirements, put into the words that rcodesign writes in a bundle's seal.
import { toHex } from '../../crypto/bytes.ts';
import { Damaged, LimitExceeded } from '../../errors.ts';
import { Asn1, TAG } from '../asn1.ts';
import { ByteReader } from '../byte-reader.ts';
import * as der from '../der.ts';

const WHAT = 'set of code requirements';
export const REQUIREMENT_SET = 0xfade0c01;
export const REQUIREMENT = 0xfade0c00;
export const DESIGNATED = 3;
const EXPRESSION = 1;
const MAX_BYTES = 16 * 1024;
const MAX_DEPTH = 64;

const damaged = () => new Damaged(`The ${WHAT} is damaged, or has a term that is not known.`);

function readData(reader: ByteReader): Buffer {
  const data = reader.field();
  reader.take(-data.length & 3);
  return data;
}

/** Escaped, so that no value can pass for the terms around it. */
const readText = (reader: ByteReader) => JSON.stringify(readData(reader).toString());
const readName = (reader: ByteReader) => readText(reader).replace(/^"([\w.-]*)"$/, '$1');

function readMatch(reader: ByteReader): string {
  const kind = reader.uint32();
  if (kind === 0) return '/* exists */';
  if (kind === 14) return 'absent';
  const relation = ['=', '~', 'begins', 'ends', '<', '>', '<=', '>='][kind - 1];
  if (!relation) throw damaged();
  return `${relation} ${readText(reader)}`;
}

function readExpression(reader: ByteReader, depth: number): string {
  if (depth > MAX_DEPTH)
    throw new LimitExceeded(`A code requirement is nested over ${MAX_DEPTH} deep, the limit.`);
  const inner = () => `(${readExpression(reader, depth + 1)})`;
  const hash = () => `H"${toHex(readData(reader))}"`;
  const oid = () => Asn1.parse(der.element(TAG.oid, readData(reader)), WHAT).oid();
  const certificate = () => {
    const place = reader.uint32() | 0;
    return `certificate ${place === 0 ? 'leaf' : place === -1 ? 'root' : place}`;
  };
  // By opcode.
  const term = [
    () => 'never',
    () => 'always',
    () => `identifier ${readText(reader)}`,
    () => 'anchor apple',
    () => `${certificate()} = ${hash()}`,
    () => `info[${readName(reader)}] = ${readText(reader)}`,
    () => `${inner()} and ${inner()}`,
    () => `${inner()} or ${inner()}`,
    () => `cdhash ${hash()}`,
    () => `!${inner()}`,
    () => `info [${readName(reader)}] ${readMatch(reader)}`,
    () => `${certificate()}[${readName(reader)}] ${readMatch(reader)}`,
    () => `${certificate()} trusted`,
    () => 'anchor trusted',
    () => `${certificate()}[field.${oid()}] ${readMatch(reader)}`,
    () => 'anchor apple generic',
    () => `entitlement [${readName(reader)}] ${readMatch(reader)}`,
    () => `${certificate()}[policy.${oid()}] ${readMatch(reader)}`,
    () => `anchor apple ${readName(reader)}`,
    () => `(${readName(reader)})`,
    () => `platform = ${reader.uint32()}`,
    () => 'notarized',
    () => `${certificate()}[timestamp.${oid()}] ${readMatch(reader)}`,
    () => 'legacy',
  ][reader.uint32()];
  if (!term) throw damaged();
  return term();
}

/** Each requirement of a set, by its type. */
export function readRequirements(blob: Uint8Array): Map<number, string> {
  if (blob.length > MAX_BYTES)
    throw new LimitExceeded(`The ${WHAT} is over ${MAX_BYTES / 1024} KiB, the limit.`);
  const index = new ByteReader(blob, WHAT);
  const [magic, length, count] = [index.uint32(), index.uint32(), index.uint32()];
  if (magic !== REQUIREMENT_SET || length !== blob.length || count > 5) throw damaged();

  const requirements = new Map<number, string>();
  let room = blob.length;
  while (requirements.size < count) {
    const [type, reader] = [index.uint32(), new ByteReader(blob.subarray(index.uint32()), WHAT)];
    const before = reader.remaining;
    const [magic, , kind] = [reader.uint32(), reader.uint32(), reader.uint32()];
    if (requirements.has(type) || magic !== REQUIREMENT || kind !== EXPRESSION) throw damaged();
    requirements.set(type, readExpression(reader, 0));
    // Requirements that shared their bytes would multiply the text that is kept.
    if ((room -= before - reader.remaining) < 0) throw damaged();
  }
  return requirements;
}
