// The two messages of a proof of possession. They are Countersign's own; docs/noise.md specifies them.
import { Damaged, NotRecognised } from '../../../errors.ts';
import { readPem, writePem } from '../../../formats/pem.ts';
import { decodeLoosely, unwrapBase64 } from '../../../formats/text.ts';
import { checkVersion, withinLimit } from './certificate.ts';
import { MAX_KEYS, type Subject, SUBJECT } from './messages.ts';
import { bytes, type Codec, message, nested, repeated, uint32 } from './wire.ts';

export const NONCE_BYTES = 32;

/** `parts` has an entry for each of the subject's keys, in order. It is empty where there is nothing to say. */
export interface Challenge {
  nonce: Uint8Array;
  subject: Subject;
  parts: Uint8Array[];
}

export type Response = Omit<Challenge, 'subject'>;

const SHARED = { version: uint32(1), nonce: bytes(2), parts: repeated(bytes(4), MAX_KEYS) };
const CHALLENGE = message('Noise challenge', { ...SHARED, subject: nested(3, SUBJECT) });
const RESPONSE = message('Noise proof', SHARED);

const KINDS = {
  challenge: { label: 'NOISE CHALLENGE', noun: 'Noise challenge' },
  response: { label: 'NOISE PROOF', noun: 'Noise proof' },
};
type Kind = keyof typeof KINDS;

function unarmour(kind: Kind, input: Uint8Array): Uint8Array | undefined {
  const text = decodeLoosely(input);
  // A reply may quote the message before it, and the newer one comes first.
  const [block] = readPem(text, KINDS[kind].label);
  const inner = block ? undefined : unwrapBase64(text);
  return inner ? unarmour(kind, inner) : block?.bytes;
}

/** A proof that quotes its challenge is a proof. */
export function exchangeKindOf(input: Uint8Array): Kind | undefined {
  return (['response', 'challenge'] as const).find((kind) => unarmour(kind, input));
}

function read<Value extends { version?: number | undefined; nonce?: Uint8Array | undefined }>(
  kind: Kind,
  codec: Codec<Value>,
  input: Uint8Array,
): Value & { nonce: Uint8Array } {
  const { label, noun } = KINDS[kind];
  const encoded = unarmour(kind, input);
  if (!encoded)
    throw new NotRecognised(`This is not a ${noun}. One starts with "-----BEGIN ${label}-----".`);
  const value = codec.decode(withinLimit(encoded));
  checkVersion(noun, value.version);
  if (value.nonce?.length !== NONCE_BYTES) throw new Damaged(`This ${noun} is damaged.`);
  return { ...value, nonce: value.nonce };
}

export function readChallenge(input: Uint8Array): Challenge {
  const { nonce, subject, parts } = read('challenge', CHALLENGE, input);
  if (subject?.keys.length !== parts.length)
    throw new Damaged('This Noise challenge is damaged or cut short.');
  return { nonce, subject, parts };
}

export const readResponse = (input: Uint8Array): Response => read('response', RESPONSE, input);

export const writeChallenge = (challenge: Challenge): string =>
  writePem(KINDS.challenge.label, CHALLENGE.encode({ version: 1, ...challenge }));

export const writeResponse = (response: Response): string =>
  writePem(KINDS.response.label, RESPONSE.encode({ version: 1, ...response }));
