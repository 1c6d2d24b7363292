import type * as z from 'zod';
import { Damaged } from '../errors.ts';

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
