import type * as z from 'zod';
import { Damaged } from '../errors.ts';
import { visible } from './display.ts';

export type JsonObject = Record<string, unknown>;

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Parses outside JSON into a type, or says which field of `what` is wrong. */
export function parseJson<Schema extends z.ZodType>(
  text: string,
  schema: Schema,
  what: string,
): z.output<Schema> {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    // JSON.parse quotes its input in its message, and the input may be secret.
    throw new Damaged(`The ${what} is not valid JSON.`);
  }
  return parseValue(value, schema, what);
}

/** For JSON that a person wrote or copied, and so may have left in its Markdown fence. */
export function parseWrittenJson(text: string, what: string): unknown {
  try {
    return JSON.parse(text.trim().replace(/^```\w*\n(.*)```$/s, '$1'));
  } catch {
    throw new Damaged(
      `The ${what} is not valid JSON. Look for a comment, a comma before a closing bracket, or a missing end.`,
    );
  }
}

export function parseValue<Schema extends z.ZodType>(
  value: unknown,
  schema: Schema,
  what: string,
): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const field = result.error.issues[0]?.path.join('.');
  throw new Damaged(`The ${what} is malformed${field ? `: "${field}" is missing or wrong` : ''}.`);
}

/** Hidden characters are escaped, which keeps each value exact and a terminal safe. Bytes become base64. */
export function writeJson(value: unknown, { compact = false } = {}): string {
  // A Buffer has already been through toJSON when a replacer sees it, so the original is taken from its holder.
  function bytesAsBase64(this: Record<string, unknown>, key: string, member: unknown) {
    const original = this[key];
    return original instanceof Uint8Array ? Buffer.from(original).toString('base64') : member;
  }
  const escaped = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value, bytesAsBase64, compact ? undefined : 2).replace(
    /[^\n -~]/gu,
    (character) =>
      visible(character) === character ? character : character.split('').map(escaped).join(''),
  );
}
