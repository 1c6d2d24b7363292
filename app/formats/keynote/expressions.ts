// Checks the types of an expression and turns it into a function (RFC 2704, section 4.6.5).
import { matchPattern } from './regex-matcher.ts';
import { Fault, type Scope } from './scope.ts';
import { Mistake } from './source.ts';
import { operandsOf, type Step, type Syntax } from './syntax.ts';

export type Compiled<Value> = (scope: Scope) => Value;
type NumberType = 'integer' | 'float';
type Type = NumberType | 'string' | 'test';

const NOUNS: Record<Type, string> = {
  integer: 'a whole number',
  float: 'a decimal number',
  string: 'a string',
  test: 'a test',
};
const ADVICE: Partial<Record<`${Type} for ${Type}`, string>> = {
  'string for integer': ' Put @ before a string to read it as one.',
  'string for float': ' Put & before a string to read it as one.',
  'integer for string': ' Put it in quotes, or put @ before the string on the other side.',
  'integer for float': ' Write 3.0 for 3.',
  'string for test': ' Compare it with something.',
};

function typeOf(node: Syntax): Type {
  switch (node.form) {
    case 'name':
      return 'string';
    case 'threshold':
      throw new Mistake('A threshold can stand only in Licensees, and not inside one.', node.start);
    case 'prefix':
      return (
        ({ '@': 'integer', '&': 'float', $: 'string', '!': 'test' } as const)[node.operator] ??
        numberTypeOf(node.operand)
      );
    case 'chain':
      if (['or', 'and', 'comparison'].includes(node.rank)) return 'test';
      return node.steps[0]?.operator === '.' ? 'string' : numberTypeOf(node.first);
    default:
      return node.form;
  }
}

const numberTypeOf = (node: Syntax): NumberType => (typeOf(node) === 'float' ? 'float' : 'integer');

function mismatch(node: Syntax, wanted: Type): Mistake {
  const found = typeOf(node);
  const advice = ADVICE[`${found} for ${wanted}`] ?? '';
  return new Mistake(
    `Expected ${NOUNS[wanted]}, but this is ${NOUNS[found]}.${advice}`,
    node.start,
  );
}

const misapplied = ({ operator, at }: Step, type: Type) =>
  new Mistake(`"${operator}" cannot be applied to ${NOUNS[type]}.`, at);

export function compileString(node: Syntax): Compiled<string> {
  if (node.form === 'string') return () => node.text;
  if (node.form === 'name') return (scope) => scope.read(node.text);
  if (node.form === 'prefix' && node.operator === '$') {
    const name = compileString(node.operand);
    return (scope) => scope.read(name(scope));
  }
  if (node.form !== 'chain' || typeOf(node) !== 'string') throw mismatch(node, 'string');

  const stray = node.steps.find(({ operator }) => operator !== '.');
  if (stray) throw misapplied(stray, 'string');
  const parts = operandsOf(node).map(compileString);
  return (scope) => {
    const pieces = parts.map((part) => part(scope));
    for (const { length } of pieces) scope.spend(length);
    return pieces.join('');
  };
}

function divisor(value: number): number {
  if (value === 0) throw new Fault('A number is divided by zero.');
  return value;
}

type Arithmetic = Record<string, (left: number, right: number) => number>;
const FLOAT: Arithmetic = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / divisor(right),
  '^': (left, right) => left ** right,
};
const INTEGER: Arithmetic = {
  ...FLOAT,
  '/': (left, right) => Math.trunc(left / divisor(right)),
  '%': (left, right) => left % divisor(right),
  '^': (left, right) => (right < 0 ? 0 : Math.round(left ** right)),
};

/** libkeynote wraps around, which would let a huge amount pass for a small one. */
function inRange(value: number, type: NumberType): number {
  if (type === 'float' ? Number.isFinite(value) : value === (value | 0)) return value;
  throw new Fault('A number is out of range.');
}

function toNumber(text: string, type: NumberType): number {
  const value = /^-?(\d+(\.\d*)?|\.\d+)$/.test(text) ? Number(text) : 0;
  return inRange(type === 'float' ? value : Math.floor(value), type);
}

function compileNumber(node: Syntax, type: NumberType): Compiled<number> {
  if (typeOf(node) !== type) throw mismatch(node, type);
  if ('text' in node) return () => inRange(Number(node.text), type);

  if (node.form === 'prefix') {
    const { operator, operand } = node;
    if (operator !== '-') {
      const read = compileString(operand);
      return (scope) => {
        const text = read(scope);
        scope.spend(text.length);
        return toNumber(text, type);
      };
    }
    // The lowest integer has no positive counterpart to negate.
    if (operand.form === 'integer') return () => inRange(-Number(operand.text), type);
    const value = compileNumber(operand, type);
    return (scope) => inRange(-value(scope), type);
  }
  if (node.form !== 'chain') throw mismatch(node, type);

  const first = compileNumber(node.first, type);
  const steps = node.steps.map((step) => {
    const apply = (type === 'float' ? FLOAT : INTEGER)[step.operator];
    if (!apply) throw misapplied(step, type);
    return { apply, right: compileNumber(step.operand, type) };
  });
  return (scope) =>
    steps.reduce(
      (left, { apply, right }) => inRange(apply(left, right(scope)), type),
      first(scope),
    );
}

const RELATIONS: Record<string, <Value>(left: Value, right: Value) => boolean> = {
  '==': (left, right) => left === right,
  '!=': (left, right) => left !== right,
  '<': (left, right) => left < right,
  '>': (left, right) => left > right,
  '<=': (left, right) => left <= right,
  '>=': (left, right) => left >= right,
};

function compileMatch(subject: Compiled<string>, pattern: Compiled<string>): Compiled<boolean> {
  return (scope) => {
    const [text, expression] = [subject(scope), pattern(scope)];
    const groups = matchPattern(expression, text, (work) => scope.spend(work));
    scope.captures = groups ? [String(groups.length), ...groups] : [];
    return groups !== undefined;
  };
}

function compileComparison(first: Syntax, step: Step): Compiled<boolean> {
  const type = typeOf(first);
  const holds = RELATIONS[step.operator];
  if (type === 'string') {
    const [left, right] = [compileString(first), compileString(step.operand)];
    return holds ? (scope) => holds(left(scope), right(scope)) : compileMatch(left, right);
  }
  if (type === 'test' || !holds || (type === 'float' && ['==', '!='].includes(step.operator)))
    throw misapplied(step, type);
  const [left, right] = [compileNumber(first, type), compileNumber(step.operand, type)];
  return (scope) => holds(left(scope), right(scope));
}

/** `true` and `false` are keywords only where a test is due. Elsewhere they name attributes. */
export const isTruthValue = (name: string): boolean => /^(true|false)$/i.test(name);

export function compileTest(node: Syntax): Compiled<boolean> {
  if (node.form === 'name' && isTruthValue(node.text)) {
    const value = node.text.toLowerCase() === 'true';
    return () => value;
  }
  if (node.form === 'prefix' && node.operator === '!') {
    const test = compileTest(node.operand);
    return (scope) => !test(scope);
  }
  if (node.form !== 'chain' || typeOf(node) !== 'test') throw mismatch(node, 'test');

  const [step, another] = node.steps;
  if (node.rank === 'comparison' && step) {
    if (another) throw new Mistake('Comparisons cannot be chained. Join them with &&.', another.at);
    return compileComparison(node.first, step);
  }
  const tests = operandsOf(node).map(compileTest);
  return node.rank === 'and'
    ? (scope) => tests.every((test) => test(scope))
    : (scope) => tests.some((test) => test(scope));
}
