// What a build and the signer say to each other, in CBOR:
//
//   hello → ← offer;  plan, then each item and its content → ← status…, approved;
//   (round → ← signatures)…;  done →.  The signer may say `refused` at any point, which is the end.
import { decode, encode, Tokenizer } from 'cborg';
import * as z from 'zod';
import { ConnectionFailed, LimitExceeded, parsing } from '../../../errors.ts';
import { counted } from '../../../formats/display.ts';
import type { Link } from './link.ts';
import { LIMITS } from './plan.ts';

export const VERSION = 1;
export const CONTENT_PIECE_BYTES = 2 ** 20;
/** For all but items and rounds, which carry evidence. */
const USUAL_LIMIT = 16 * 2 ** 20;

const BYTES = z.custom<Uint8Array>((value) => value instanceof Uint8Array);
const TEXT = z.string().max(4000);
const INDEX = z.int().min(0);
const PART = z.object({
  item: INDEX,
  index: INDEX,
  message: BYTES,
  amendment: z.unknown().optional(),
});

const MESSAGES = {
  /** `build` is the same in all the releases that one run of a build tool asks for. */
  hello: z.object({
    version: z.int(),
    waitMs: z.number().min(0),
    build: z.string().max(64).optional(),
  }),
  offer: z.object({
    identities: z.array(z.object({ certificate: BYTES, chain: z.array(BYTES).max(16) })).max(64),
  }),
  /** `binding` is the link's, so that a plan is good in no other. */
  plan: z.object({ binding: BYTES, items: z.int().min(1) }),
  item: z.object({
    format: z.string().max(64),
    name: z.string().max(1000),
    key: z.string().max(64),
    hash: z.literal('sha256').optional(),
    evidence: z.unknown(),
    contentBytes: INDEX.optional(),
  }),
  content: z.object({ bytes: BYTES }),
  /** For the build's log. */
  status: z.object({ text: TEXT }),
  approved: z.object({ release: TEXT, by: TEXT }),
  round: z.object({
    parts: z.array(z.unknown()).min(1).max(LIMITS.signatures).pipe(z.array(PART)),
  }),
  signatures: z.object({ signatures: z.array(BYTES) }),
  /** Without a `failure`, the signed files are in place. */
  done: z.object({ failure: TEXT.optional() }),
  /** With `mayRetry`, nobody decided against it, and the build may wait and come again. */
  refused: z.object({ reason: TEXT, mayRetry: z.boolean() }),
};

type Type = keyof typeof MESSAGES;
export type Message<Of extends Type = Type> = {
  [Each in Of]: { type: Each } & z.output<(typeof MESSAGES)[Each]>;
}[Of];

export const encodeMessage = (message: Message): Uint8Array =>
  encode(message, { ignoreUndefinedProperties: true });

function decodeWithin(bytes: Uint8Array, allowance: { values: number }) {
  const tokens = new Tokenizer(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length));
  const tokenizer = {
    pos: () => tokens.pos(),
    done: () => tokens.done(),
    next() {
      if (--allowance.values >= 0) return tokens.next();
      throw new LimitExceeded(
        `This release has over ${counted(LIMITS.values, 'value')}, which is the limit. Sign it in parts.`,
      );
    },
  };
  return decode(bytes, { rejectDuplicateMapKeys: true, tokenizer });
}

/** Messages that are kept together share one `allowance`. */
export function decodeMessage<Of extends Type>(
  bytes: Uint8Array,
  expected: Of[],
  allowance = { values: LIMITS.values },
): Message<Of> {
  const value = parsing('message', () => decodeWithin(bytes, allowance));
  const type = expected.find((it) => it === value?.type);
  const fields = type && MESSAGES[type].safeParse(value).data;
  if (fields) return { ...fields, type } as Message<Of>;
  throw new ConnectionFailed(
    `The other side sent something other than a sound "${expected[0]}" message. Both sides may need the same version of Countersign.`,
  );
}

export const tell = (link: Link, message: Message): Promise<void> =>
  link.send(encodeMessage(message));

export async function hear<Of extends Type>(
  link: Link,
  expected: Of[],
  limit = USUAL_LIMIT,
): Promise<Message<Of>> {
  return decodeMessage(await link.receive(limit), expected);
}
