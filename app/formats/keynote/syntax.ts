// One untyped tree for every expression. A parenthesis does not say which type it opens, so types
// are worked out afterwards, in expressions.ts.
import { Mistake } from './source.ts';
import type { Span, Tokens } from './tokens.ts';

export const MAX_NESTING = 100;

export interface Step {
  operator: string;
  operand: Syntax;
  at: number;
}

export type Syntax = Span &
  (
    | { form: 'string' | 'name' | 'integer' | 'float'; text: string }
    | { form: 'prefix'; operator: string; operand: Syntax }
    /** Operators of one rank, left to right. Kept flat, so that a long list is not a deep tree. */
    | { form: 'chain'; rank: Rank; first: Syntax; steps: Step[] }
    | { form: 'threshold'; needed: number; members: Syntax[] }
  );

/** Loosest first. RFC 2704 leaves the first four unranked; this is the order of OpenBSD's libkeynote. */
const RANKS = [
  ['or', ['||']],
  ['and', ['&&']],
  ['comparison', ['==', '!=', '<', '>', '<=', '>=', '~=']],
  ['sum', ['+', '-', '.']],
  ['product', ['*', '/', '%']],
  ['power', ['^']],
] as const;
type Rank = (typeof RANKS)[number][0];

export function deeper(tokens: Tokens, depth: number): number {
  if (depth < MAX_NESTING) return depth + 1;
  throw new Mistake(
    `This is nested too deeply; the limit is ${MAX_NESTING} levels.`,
    tokens.next.start,
  );
}

function parseOperand(tokens: Tokens, depth: number): Syntax {
  const { type, text, start, end } = tokens.next;
  if (['-', '@', '&', '$'].some((symbol) => tokens.accept(symbol))) {
    const operand = parseOperand(tokens, deeper(tokens, depth));
    return { form: 'prefix', operator: text, operand, start, end: operand.end };
  }
  if (tokens.accept('(')) {
    const inner = parseExpression(tokens, deeper(tokens, depth));
    tokens.expect(')');
    return { ...inner, start, end: tokens.position };
  }
  if (type === 'symbol' || type === 'end') throw tokens.unexpected('a string, a name or a number');
  tokens.take();
  if (type !== 'threshold') return { form: type, text, start, end };

  const members: Syntax[] = [];
  tokens.expect('(');
  do members.push(parseExpression(tokens, deeper(tokens, depth)));
  while (tokens.accept(','));
  tokens.expect(')');
  return { form: 'threshold', needed: parseInt(text, 10), members, start, end: tokens.position };
}

export function parseExpression(tokens: Tokens, depth = 0, level = 0): Syntax {
  const [rank, operators = []] = RANKS[level] ?? [];
  if (!rank) return parseOperand(tokens, depth);

  const { start } = tokens.next;
  if (rank === 'comparison' && tokens.accept('!')) {
    const operand = parseExpression(tokens, deeper(tokens, depth), level);
    return { form: 'prefix', operator: '!', operand, start, end: operand.end };
  }

  const first = parseExpression(tokens, depth, level + 1);
  const steps: Step[] = [];
  while (operators.some((operator) => tokens.sees(operator))) {
    const { text: operator, start: at } = tokens.take();
    steps.push({ operator, at, operand: parseExpression(tokens, depth, level + 1) });
  }
  if (tokens.sees('=')) throw tokens.unexpected('an operator');
  if (steps.length === 0) return first;
  return { form: 'chain', rank, first, steps, start, end: tokens.position };
}

export const operandsOf = ({ first, steps }: { first: Syntax; steps: Step[] }): Syntax[] => [
  first,
  ...steps.map(({ operand }) => operand),
];

/** Every node of a tree. */
export function* nodesOf(node: Syntax): Generator<Syntax> {
  yield node;
  if (node.form === 'prefix') yield* nodesOf(node.operand);
  if (node.form === 'chain') for (const operand of operandsOf(node)) yield* nodesOf(operand);
  if (node.form === 'threshold') for (const member of node.members) yield* nodesOf(member);
}
