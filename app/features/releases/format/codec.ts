// Messages over a link: CBOR maps with a `type`, each checked against that type's schema.
import { decode, encode, Tokenizer } from 'cborg';
import * as z from 'zod';
import { ConnectionFailed, LimitExceeded, parsing } from '../../../errors.ts';
import { counted, startOf } from '../../../formats/display.ts';
import type { Link } from './link.ts';
import { LIMITS } from './plan.ts';

/** For all but items and rounds, which carry evidence. */
const USUAL_LIMIT = 16 * 2 ** 20;

export const BYTES = z.custom<Uint8Array>((value) => value instanceof Uint8Array);

const MAX_TEXT = 4000;
export const TEXT = z.string().max(MAX_TEXT);

/** As much of a text as `TEXT` admits. */
export const fitted = (text: string): string => startOf(text, MAX_TEXT);

type Schemas = Record<string, z.ZodObject>;

export type MessageOf<Table extends Schemas, Of extends keyof Table> = {
  [Each in Of]: { type: Each } & z.output<Table[Each]>;
}[Of];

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

export function codecFor<Table extends Schemas>(schemas: Table) {
  type Type = keyof Table & string;

  const encodeMessage = (message: MessageOf<Table, Type>): Uint8Array =>
    encode(message, { ignoreUndefinedProperties: true });

  /** Messages that are kept together share one `allowance`. */
  function decodeMessage<Of extends Type>(
    bytes: Uint8Array,
    expected: Of[],
    allowance = { values: LIMITS.values },
  ): MessageOf<Table, Of> {
    const value = parsing('message', () => decodeWithin(bytes, allowance));
    const type = expected.find((it) => it === value?.type);
    const fields = type && schemas[type]?.safeParse(value).data;
    if (fields) return { ...fields, type } as MessageOf<Table, Of>;
    throw new ConnectionFailed(
      `The other side sent something other than a sound "${expected[0]}" message. Both sides may need the same version of Countersign.`,
    );
  }

  const tell = (link: Link, message: MessageOf<Table, Type>): Promise<void> =>
    link.send(encodeMessage(message));

  async function hear<Of extends Type>(
    link: Link,
    expected: Of[],
    limit = USUAL_LIMIT,
  ): Promise<MessageOf<Table, Of>> {
    return decodeMessage(await link.receive(limit), expected);
  }
  return { encodeMessage, decodeMessage, tell, hear };
}
