// Reads each part of an archive, a mail or a text of settings, and accounts for those that give nothing.
import { utf8 } from '../crypto/bytes.ts';
import {
  Damaged,
  LimitExceeded,
  NotRecognised,
  PassphraseNeeded,
  Unsupported,
  WrongPassphrase,
} from '../errors.ts';
import { Budget } from '../formats/containers/budget.ts';
import { outsideArmour, type Wrapper, wrapperOf } from '../formats/containers/detection.ts';
import type { Part } from '../formats/containers/part.ts';
import { textOfRtf } from '../formats/containers/rtf.ts';
import { valuesIn } from '../formats/containers/values.ts';
import { FileContents, KeyNotRead } from '../formats/contents.ts';
import type { Opener } from '../formats/opener.ts';
import { decodeLoosely } from '../formats/text.ts';
import { pacer } from '../waiting.ts';
import type { Recognised } from './file-support.ts';
import { searchForKey } from './key-search.ts';

const MAX_DEPTH = 8;
const MAX_NAME_LENGTH = 80;
/** What macOS adds to an archive beside each file. */
const FINDER_FILE = /(^|\/)(\._[^/]*|\.DS_Store)$/;
const ARMOUR = /BEGIN\s|PuTTY-User-Key-File|(ssh|ecdsa|sk)-\S{1,64}\s+AAAA/;
const PRIVATE_ARMOUR = /-BEGIN [A-Z\d ]{0,40}PRIVATE KEY/;
const UNREAD_KEY = 'seems to hold a private key, in a form that Countersign does not read.';

/** Where the reading of one file has got to. */
export interface Nesting {
  depth: number;
  /** Layers of base64 since the last container. */
  layer: number;
  budget?: Budget;
}

export interface Reading extends Nesting {
  opener: Opener;
  read(bytes: Uint8Array, nesting: Nesting): Promise<FileContents | Recognised>;
}

function inside({ depth, budget }: Nesting, size: number): Required<Nesting> {
  if (depth >= MAX_DEPTH)
    throw new LimitExceeded(
      `This file is nested more than ${MAX_DEPTH} levels deep, which is the limit.`,
    );
  return { depth: depth + 1, layer: 0, budget: budget ?? new Budget(size) };
}

async function titleOf({ name, isFile }: Part): Promise<string> {
  if (await searchForKey(utf8(name))) return 'A part';
  if (!isFile) return name;
  return `"${name.length > MAX_NAME_LENGTH ? `…${name.slice(-MAX_NAME_LENGTH)}` : name}"`;
}

/** Adds what `part` holds to `contents`. Gives what it is, if it is something to act on and not to import. */
async function readPart(
  part: Part,
  contents: FileContents,
  reading: Reading,
  nesting: Nesting,
): Promise<Recognised | undefined> {
  if ('refusal' in part) throw part.refusal;
  let recognised: Recognised | undefined;
  let reason: string | undefined;
  try {
    const found = await reading.read(part.bytes, nesting);
    if (found instanceof FileContents) return void contents.absorb(found, await titleOf(part));
    recognised = found;
  } catch (error) {
    const isArmoured = () => /BEGIN\s|PuTTY|"kty"/.test(decodeLoosely(part.bytes));
    if (error instanceof Damaged && !part.isFile && !isArmoured()) {
      // Bare base64 is only a guess: a random secret can start as ASN.1 does.
      if (/^\s*(MII|LS0t|\/u3\+)/.test(decodeLoosely(part.bytes))) reason = error.message;
    } else if (error instanceof Unsupported && !(error instanceof KeyNotRead)) {
      reason = error.message;
    } else if (!(error instanceof NotRecognised)) {
      throw error;
    }
  }

  if (await searchForKey(part.bytes)) throw new KeyNotRead(reason ?? `It ${UNREAD_KEY}`);
  if (reason) throw new Unsupported(reason);
  if (!part.isFile || FINDER_FILE.test(part.name)) return recognised;
  const Refusal = ['backup', 'ring'].includes(recognised?.format ?? '') ? KeyNotRead : Unsupported;
  throw new Refusal(recognised?.advice ?? 'It is not a key or certificate that Countersign reads.');
}

async function readParts(
  parts: Part[],
  contents: FileContents,
  reading: Reading,
  nesting: Nesting,
): Promise<Recognised | undefined> {
  let recognised: Recognised | undefined;
  for (const part of parts) {
    const title = await titleOf(part);
    await contents.entry(title, async () => {
      try {
        const found = await readPart(part, contents, reading, nesting);
        recognised ??= found;
      } catch (error) {
        if (error instanceof PassphraseNeeded || error instanceof WrongPassphrase)
          error.message = `${title}: ${error.message}`;
        throw error;
      }
    });
  }
  return recognised;
}

async function partsOf(wrapper: Wrapper, bytes: Uint8Array, budget: Budget) {
  switch (wrapper) {
    case 'zip':
      return (await import('../formats/containers/zip.ts')).zipParts(bytes, budget);
    case 'gzip': {
      const { gunzipped } = await import('../formats/containers/tar.ts');
      return [{ name: '', isFile: true, bytes: await gunzipped(bytes, budget) }];
    }
    case 'tar':
      return (await import('../formats/containers/tar.ts')).tarParts(bytes, budget);
    case 'mail':
      return (await import('../formats/containers/mail.ts')).mailParts(bytes);
    case 'rtf':
      return [{ name: 'The text', isFile: false, bytes: utf8(textOfRtf(decodeLoosely(bytes))) }];
  }
}

/** The parts of the containers that `unpack` found inside others. */
const unpacked = new WeakMap<Uint8Array, Part[]>();

/** Opens every level before any part is read, which is far slower, so that a bomb is refused at once. */
async function unpack(
  wrapper: Wrapper,
  bytes: Uint8Array,
  nesting: Required<Nesting>,
  pace: () => Promise<void>,
): Promise<Part[]> {
  const parts: Part[] = [];
  for await (const part of await partsOf(wrapper, bytes, nesting.budget)) {
    parts.push(part);
    await pace();
    if (!('bytes' in part)) continue;
    const inner = wrapperOf(part.bytes);
    if (!inner) continue;
    // Nothing is decompressed here, but each level is one more copy in memory.
    if (wrapper !== 'zip' && wrapper !== 'gzip') nesting.budget.spend(part.bytes.length);
    try {
      unpacked.set(part.bytes, await unpack(inner, part.bytes, inside(nesting, 0), pace));
    } catch (error) {
      // Reading the part meets the damage again, and says where it is.
      if (!(error instanceof Damaged)) throw error;
    }
  }
  return parts;
}

/** The last guard against a silent loss, for what lay between the parts. */
async function noteUnreadKey(contents: FileContents, rest: Uint8Array): Promise<void> {
  if (contents.keys.length + contents.skippedKeys.length === 0 && (await searchForKey(rest)))
    contents.skipKey(`The text ${UNREAD_KEY}`);
}

export async function readWrapped(
  wrapper: Wrapper,
  bytes: Uint8Array,
  reading: Reading,
): Promise<FileContents | Recognised> {
  const nesting = inside(reading, bytes.length);
  const parts =
    unpacked.get(bytes) ?? (await unpack(wrapper, bytes, nesting, pacer(reading.opener.signal)));
  const [first] = parts;
  if (wrapper === 'gzip' && first && 'bytes' in first) {
    const found = await reading.read(first.bytes, nesting);
    if (found instanceof FileContents) return found;
    throw new Unsupported(`This file is compressed with gzip. Unpack it first. ${found.advice}`);
  }
  const contents = new FileContents(wrapper, reading.opener);
  const recognised = await readParts(parts, contents, reading, nesting);
  // Only armour counts in a mail, since the search takes any zip attachment for a key.
  if (wrapper === 'rtf' || (wrapper === 'mail' && PRIVATE_ARMOUR.test(decodeLoosely(bytes))))
    await noteUnreadKey(contents, bytes);
  return recognised && contents.isEmpty ? recognised : contents;
}

/**
 * Adds what is in the values of `text` to what the readers `found` in it as a whole, which may have been
 * an error. Undefined if there is nothing in either.
 */
export async function readValues(
  text: string,
  found: FileContents | Damaged | undefined,
  reading: Reading,
): Promise<FileContents | undefined> {
  const { format, values } = await valuesIn(text);
  if (found instanceof Damaged) {
    if (!/BEGIN\s|PuTTY|\bkty\b/.test(text)) return undefined;
    // Escapes can make a sound block look damaged, but only a value's own reading can clear it.
    const blocksIn = (source: string) =>
      source.split(/BEGIN\s|END\s|PuTTY-User-Key-File/).length - 1;
    if (values.reduce((sum, [, value]) => sum + blocksIn(value), 0) < blocksIn(text))
      return undefined;
  }

  const known = found instanceof FileContents ? found : undefined;
  const contents = known ?? new FileContents(format, reading.opener);
  const parts = values.flatMap(([name, whole]): Part[] => {
    // The reader of JWKs has seen those at the top, but not a private one further in.
    const isFurtherKey = !['', 'keys'].includes(name) && /"d\\*"/.test(whole);
    if (known?.format === 'jwk' && whole.includes('"kty"') && !isFurtherKey) return [];
    const value = known && ARMOUR.test(whole) ? outsideArmour(whole) : whole;
    const title = /^[\w.:-]{1,40}$/.test(name) ? `The value of ${name}` : 'A value';
    return value.length < text.length || format === 'xml'
      ? [{ name: title, isFile: false, bytes: utf8(value) }]
      : [];
  });
  if (parts.length > 0) await readParts(parts, contents, reading, inside(reading, text.length));
  if (contents.isEmpty && contents.skipped.length === 0) return undefined;
  const comments = text.match(/^[ \t]*#.*/gm)?.join('\n') ?? '';
  if (/[\w+/]{40}/.test(comments) && (await searchForKey(utf8(comments))))
    contents.skipKey('A private key seems to be commented out. Remove the "#" before its lines.');
  await noteUnreadKey(contents, utf8(outsideArmour(text)));
  return contents;
}
