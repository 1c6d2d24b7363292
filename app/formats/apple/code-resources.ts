// A bundle's seal, `_CodeSignature/CodeResources`: what its files were, and which of them count.
import { Damaged } from '../../errors.ts';
import { isDictionary, type PlistValue, readPlistDictionary } from './plist.ts';

const WHAT = "bundle's seal";

export interface SealedResource {
  /** The SHA-1 of a file. */
  hash?: Uint8Array;
  /** The SHA-256 of a file. */
  hash2?: Uint8Array;
  /** The target of a link. */
  symlink?: string;
  /** The first 20 bytes of the code hash of nested code. */
  cdhash?: Uint8Array;
  /** What nested code must satisfy, in Apple's requirement language. */
  requirement?: string;
  /** Whether it may be missing. */
  optional: boolean;
}

export interface ResourceRule {
  /** A regular expression that nobody has vetted: never give it to `RegExp`. */
  pattern: string;
  /** Of the rules that match a path, the heaviest decides. */
  weight: number;
  omit: boolean;
  optional: boolean;
  nested: boolean;
}

/** Paths count from `Contents`, or from a framework's version. macOS reads only `files2` and `rules2`. */
export interface CodeResources {
  files: Map<string, SealedResource>;
  files2: Map<string, SealedResource>;
  rules: ResourceRule[];
  rules2: ResourceRule[];
}

type Value = PlistValue | undefined;

const damaged = () => new Damaged(`The ${WHAT} is damaged: an entry is not of the right kind.`);

function entriesOf(value: Value): [string, Value][] {
  if (value === undefined) return [];
  if (!isDictionary(value)) throw damaged();
  return Object.entries(value);
}

function bytesOf(value: Value, length: number): Uint8Array | undefined {
  if (value === undefined || (value instanceof Uint8Array && value.length === length)) return value;
  throw damaged();
}

function textOf(value: Value): string | undefined {
  if (value === undefined || typeof value === 'string') return value;
  throw damaged();
}

function flagOf(value: Value = false): boolean {
  if (typeof value !== 'boolean') throw damaged();
  return value;
}

function readResource(value: Value): SealedResource {
  if (!isDictionary(value)) return { hash: bytesOf(value, 20), optional: false };
  return {
    hash: bytesOf(value.hash, 20),
    hash2: bytesOf(value.hash2, 32),
    symlink: textOf(value.symlink),
    cdhash: bytesOf(value.cdhash, 20),
    requirement: textOf(value.requirement),
    optional: flagOf(value.optional),
  };
}

function readRule([pattern, value]: [string, Value]): ResourceRule {
  if (!isDictionary(value))
    return { pattern, weight: 1, omit: !flagOf(value), optional: false, nested: false };
  const { weight = 1, omit, optional, nested } = value;
  if (typeof weight !== 'number') throw damaged();
  return {
    pattern,
    weight,
    omit: flagOf(omit),
    optional: flagOf(optional),
    nested: flagOf(nested),
  };
}

export function readCodeResources(bytes: Uint8Array): CodeResources {
  const { files, files2, rules, rules2 } = readPlistDictionary(bytes, WHAT);
  const resourcesOf = (list: Value) =>
    new Map(entriesOf(list).map(([path, value]) => [path, readResource(value)]));
  return {
    files: resourcesOf(files),
    files2: resourcesOf(files2),
    rules: entriesOf(rules).map(readRule),
    rules2: entriesOf(rules2).map(readRule),
  };
}
