// A checkpoint: seven signed lines that say where an audit log stood, then the key and the signature.
// It starts with a letter, so it is never DER, and never the signed attributes that a build asks for.
import { utf8 } from '../crypto/bytes.ts';
import { sha256Hex } from '../crypto/digest.ts';
import { typeOfPublicKey } from '../crypto/public-keys.ts';
import { algorithmName, defaultAlgorithm, verifySignature } from '../crypto/signatures.ts';
import { Damaged, LimitExceeded, NotRecognised, Unsupported } from '../errors.ts';
import type { Fact } from './display.ts';
import { readPem, writePem } from './pem.ts';

export const CHECKPOINT_TITLE = 'Countersign audit checkpoint';
const VERSION = '1';
const KEY_LABEL = 'CHECKPOINT KEY';
const SIGNATURE_LABEL = 'CHECKPOINT SIGNATURE';
const MAX_CHECKPOINTS = 1000;

/** Any white space may stand between words, so that a checkpoint outlives mail and word processors. */
const STATEMENT =
  /^ ?(\d+) Ring: (\S{1,64}) Entries: ([1-9]\d{0,14}) Head: ([0-9a-f]{64}) Time: ([\dT:-]{19}Z) Key: ([0-9a-f]{64}) Algorithm: ([a-z0-9-]{1,32})(?: |$)/;

export interface Statement {
  ring: string;
  entries: number;
  /** The hash of entry number `entries`. */
  head: string;
  time: string;
  /** The SHA-256 of the signing key's SubjectPublicKeyInfo. */
  key: string;
  algorithm: string;
}

export function encodeStatement(statement: Statement): Uint8Array {
  const { ring, entries, head, time, key, algorithm } = statement;
  const fields = {
    Ring: ring,
    Entries: entries,
    Head: head,
    Time: time,
    Key: key,
    Algorithm: algorithm,
  };
  const lines = Object.entries(fields).map(([name, value]) => `${name}: ${value}\n`);
  return utf8(`${CHECKPOINT_TITLE} ${VERSION}\n${lines.join('')}`);
}

/** Reads the statement that follows the title in `text`. */
export function readStatement(text: string): Statement {
  const words = text.replace(CHECKPOINT_TITLE, '').replace(/[\s>]+/g, ' ');
  const version = /^ ?(\d{1,9}) /.exec(words)?.[1];
  if (version && version !== VERSION)
    throw new Unsupported(
      `This is a version ${version} checkpoint. Update Countersign to read it.`,
    );
  const [found, , ring = '', entries, head = '', time = '', key = '', algorithm = ''] =
    STATEMENT.exec(words) ?? [];
  if (!found) throw new Damaged('The checkpoint is damaged: one of its lines is missing or wrong.');
  return { ring, entries: Number(entries), head, time, key, algorithm };
}

export function statementFacts({ ring, entries, head, time }: Statement): Fact[] {
  return [
    { label: 'Entries', value: entries.toLocaleString('en') },
    { label: 'Last hash', value: head, style: 'hash' },
    { label: 'Made', value: time, style: 'time' },
    { label: 'Key ring', value: ring, style: 'code' },
  ];
}

export function writeCheckpoint(
  message: Uint8Array,
  spki: Uint8Array,
  signature: Uint8Array,
): string {
  return (
    new TextDecoder().decode(message) +
    writePem(KEY_LABEL, spki) +
    writePem(SIGNATURE_LABEL, signature)
  );
}

function readCheckpoint(text: string): Statement {
  const statement = readStatement(text);
  const [[key], [signature]] = [readPem(text, KEY_LABEL), readPem(text, SIGNATURE_LABEL)];
  if (!key || !signature)
    throw new Damaged('The checkpoint is cut short: its key or its signature is missing.');

  const algorithm = defaultAlgorithm(typeOfPublicKey(key.bytes));
  const isGenuine =
    sha256Hex(key.bytes) === statement.key &&
    algorithmName(algorithm) === statement.algorithm &&
    verifySignature(key.bytes, algorithm, encodeStatement(statement), signature.bytes);
  if (!isGenuine)
    throw new Damaged(
      'The checkpoint was altered: its signature does not verify. Use another copy.',
    );
  return statement;
}

/** The statements of the checkpoints in a text. Each is signed by the key that it names, whoever's that is. */
export function readCheckpoints(text: string): Statement[] {
  const pieces = text
    .replace(/[^\S\n]+/g, ' ')
    .split(CHECKPOINT_TITLE)
    .slice(1);
  if (pieces.length === 0) throw new NotRecognised('This is not a Countersign audit checkpoint.');
  if (pieces.length > MAX_CHECKPOINTS)
    throw new LimitExceeded(`This file has more than ${MAX_CHECKPOINTS} checkpoints, the limit.`);
  // One whose title is spoilt would otherwise go unchecked, in a file that seems to pass.
  if (readPem(text, SIGNATURE_LABEL).length > pieces.length)
    throw new Damaged('A checkpoint in this file is damaged: its first line is missing or wrong.');
  return pieces.map(readCheckpoint);
}
