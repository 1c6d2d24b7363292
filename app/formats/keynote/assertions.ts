// Splits a text into assertions and their fields (RFC 2704, sections 4.1 and 4.6).
import { LimitExceeded } from '../../errors.ts';
import { type Clause, parseClauses } from './conditions.ts';
import { type Compiled, compileString } from './expressions.ts';
import {
  compileLicensees,
  compileMention,
  type Licensees,
  type Mention,
  NOBODY,
} from './licensees.ts';
import { Effort } from './scope.ts';
import { fromByteString, locate, Mistake, type Problem, type Source } from './source.ts';
import { parseExpression } from './syntax.ts';
import { type Span, Tokens } from './tokens.ts';

const MAX_ASSERTIONS = 5000;
const MAX_ASSERTION_BYTES = 256 * 1024;

const LABELS = [
  'KeyNote-Version',
  'Comment',
  'Local-Constants',
  'Authorizer',
  'Licensees',
  'Conditions',
  'Signature',
] as const;
export type Label = (typeof LABELS)[number];

/** The span is the body's. */
interface Field extends Span {
  labelAt: number;
}

export interface Assertion extends Source {
  /** The line of the file on which `text` starts. */
  line: number;
  fields: ReadonlyMap<Label, Field>;
  constants: ReadonlyMap<string, string>;
  authorizer: Mention;
  /** Each of these two grants everything when it is absent, and nothing when it is empty. */
  licensees: Licensees | undefined;
  conditions: Clause[] | undefined;
  signature: Compiled<string> | undefined;
}

function labelOf(line: string, offset: number, fields: Map<Label, Field>): Label {
  const name = /^[\w-]+(?=:)/.exec(line)?.[0];
  const label = LABELS.find((known) => known.toLowerCase() === name?.toLowerCase());
  const refuse = (message: string) => new Mistake(message, offset);
  if (!name)
    throw refuse('Expected a label such as "Conditions:". Indent a line that continues a field.');
  if (!label)
    throw refuse(`There is no field "${name.slice(0, 40)}". The fields are ${LABELS.join(', ')}.`);
  if (fields.has('Signature')) throw refuse('Signature must be the last field.');
  if (fields.has(label))
    throw refuse(`${label} appears twice. Only a line with nothing on it separates assertions.`);
  if (label === 'KeyNote-Version' && fields.size > 0)
    throw refuse('KeyNote-Version must be the first field.');
  return label;
}

function splitFields(text: string): Map<Label, Field> {
  const fields = new Map<Label, Field>();
  let field: Field | undefined;
  for (const { 0: line, index } of text.matchAll(/[^\n]+/g)) {
    const end = index + line.length;
    if (field && /^[ \t#]/.test(line)) {
      field.end = end;
    } else if (!/^[ \t]*(#|$)/.test(line)) {
      if (/^[ \t]/.test(line))
        throw new Mistake('An assertion starts with a label, at the very start of a line.', index);
      const label = labelOf(line, index, fields);
      fields.set(label, (field = { labelAt: index, start: index + label.length + 1, end }));
    }
  }
  return fields;
}

function parseVersion(tokens: Tokens): void {
  if (tokens.next.text !== '2') throw tokens.unexpected('2, the only version of KeyNote');
  tokens.take();
}

function parseConstants(tokens: Tokens): Map<string, string> {
  const constants = new Map<string, string>();
  const take = (type: string, wanted: string) => {
    if (tokens.next.type !== type) throw tokens.unexpected(wanted);
    return tokens.take();
  };
  while (!tokens.isAtEnd) {
    const { text: name, start } = take('name', 'the name of a constant');
    if (name.startsWith('_')) throw new Mistake('Names that start with _ are reserved.', start);
    if (constants.has(name)) throw new Mistake(`The constant ${name} is defined twice.`, start);
    tokens.expect('=');
    constants.set(name, take('string', 'a string').text);
  }
  return constants;
}

function parseAssertion(text: string, effort: Effort): Omit<Assertion, 'line' | 'wasConverted'> {
  if (text.length > MAX_ASSERTION_BYTES)
    throw new Mistake(`This assertion is over the limit of ${MAX_ASSERTION_BYTES / 1024} KiB.`, 0);
  if (text.includes('\0')) throw new Mistake('An assertion cannot hold NUL.', text.indexOf('\0'));
  const fields = splitFields(text);

  function parse<Value>(label: Label, parseBody: (tokens: Tokens) => Value): Value | undefined {
    const field = fields.get(label);
    if (!field) return undefined;
    const tokens = new Tokens(text, field, effort);
    const value = parseBody(tokens);
    if (!tokens.isAtEnd) throw tokens.unexpected(`the end of ${label}`);
    return value;
  }

  parse('KeyNote-Version', parseVersion);
  const constants = parse('Local-Constants', parseConstants) ?? new Map<string, string>();
  const authorizer = parse('Authorizer', (body) =>
    compileMention(parseExpression(body), { constants, effort }),
  );
  if (!authorizer)
    throw new Mistake('This assertion has no Authorizer. An empty line ends an assertion.', 0);
  return {
    text,
    fields,
    constants,
    authorizer,
    licensees: parse('Licensees', (body) =>
      body.isAtEnd ? NOBODY : compileLicensees(parseExpression(body), { constants, effort }),
    ),
    conditions: parse('Conditions', parseClauses),
    signature: parse('Signature', (body) =>
      body.isAtEnd ? undefined : compileString(parseExpression(body)),
    ),
  };
}

/** A mistake voids its own assertion only, and becomes one of the problems. */
export function parseAssertions({ text, wasConverted }: Source): {
  assertions: Assertion[];
  problems: Problem[];
} {
  const assertions: Assertion[] = [];
  const problems: Problem[] = [];
  const effort = new Effort();
  let nextLine = 1;

  for (const piece of text.split(/(^\n+|\n\n+|\n$)/)) {
    const line = nextLine;
    nextLine += piece.split('\n').length - 1;
    if (!/^[ \t]*[^ \t\n#]/m.test(piece)) continue;
    if (assertions.length + problems.length === MAX_ASSERTIONS)
      throw new LimitExceeded(
        `This has more than ${MAX_ASSERTIONS} assertions, which is the limit.`,
      );
    try {
      assertions.push({ ...parseAssertion(`${piece}\n`, effort), line, wasConverted });
    } catch (error) {
      if (!(error instanceof Mistake)) throw error;
      problems.push(locate(piece, line, error));
    }
  }
  return { assertions, problems };
}

const onOneLine = (text: string) => fromByteString(text.replace(/\n[ \t]*/g, ' ')).trim();

const unwrapped = (literal: string) =>
  literal.replace(/\\(?:(\n[ \t\n]*)|[^])/g, (escape, wrap) => (wrap ? '' : escape));

/** A part of an assertion on one line. Its # comments go, or the code after one would pass for more of it. */
export function excerpt({ text }: Assertion, { start, end }: Span): string {
  return onOneLine(
    text
      .slice(start, end)
      .replace(/"(?:[^"\\]|\\[^])*"|#[^\n]*/g, (part) => (part[0] === '#' ? '' : unwrapped(part))),
  );
}

export function fieldText(assertion: Assertion, label: Label): string | undefined {
  const field = assertion.fields.get(label);
  if (field && label === 'Comment') return onOneLine(assertion.text.slice(field.start, field.end));
  return field && excerpt(assertion, field);
}
