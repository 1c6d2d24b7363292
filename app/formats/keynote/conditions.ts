// The Conditions field: clauses, each a test and what it yields (RFC 2704, sections 4.6.5 and 5.3.4).
import { type Compiled, compileString, compileTest } from './expressions.ts';
import { Fault, type Scope } from './scope.ts';
import { deeper, operandsOf, parseExpression, type Syntax } from './syntax.ts';
import type { Tokens } from './tokens.ts';

interface Part<Value> {
  syntax: Syntax;
  evaluate: Compiled<Value>;
}

export interface Clause {
  /** The test, split at its outermost `&&`, so that an explanation can name the part that failed. */
  tests: Part<boolean>[];
  /** With neither of these, the clause yields the highest value. */
  value?: Part<string>;
  clauses?: Clause[];
}

export interface Findings {
  /** The clauses that held and have no clauses inside, with the values that they name. */
  held: { clause: Clause; value: string | undefined }[];
  /** The first false part of each test that failed. */
  unmet: Syntax[];
  faults: { clause: Clause; message: string }[];
}

export function parseClauses(tokens: Tokens, depth = 0): Clause[] {
  const clauses: Clause[] = [];
  while (!tokens.isAtEnd && !(depth > 0 && tokens.sees('}'))) {
    const test = parseExpression(tokens, depth);
    const parts = test.form === 'chain' && test.rank === 'and' ? operandsOf(test) : [test];
    const clause: Clause = {
      tests: parts.map((syntax) => ({ syntax, evaluate: compileTest(syntax) })),
    };
    if (tokens.accept('->')) {
      if (tokens.accept('{')) {
        clause.clauses = parseClauses(tokens, deeper(tokens, depth));
        tokens.expect('}');
      } else {
        const syntax = parseExpression(tokens, depth);
        clause.value = { syntax, evaluate: compileString(syntax) };
      }
    }
    tokens.expect(';');
    clauses.push(clause);
  }
  return clauses;
}

export function* allClauses(clauses: Clause[]): Generator<Clause> {
  for (const clause of clauses) {
    yield clause;
    yield* allClauses(clause.clauses ?? []);
  }
}

export function runClauses(
  clauses: Clause[],
  scope: Scope,
  findings: Findings = { held: [], unmet: [], faults: [] },
): Findings {
  const inherited = scope.captures;
  for (const clause of clauses) {
    try {
      const unmet = clause.tests.find(({ evaluate }) => !evaluate(scope));
      if (unmet) findings.unmet.push(unmet.syntax);
      else if (clause.clauses) runClauses(clause.clauses, scope, findings);
      else findings.held.push({ clause, value: clause.value?.evaluate(scope) });
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      findings.faults.push({ clause, message: error.message });
    }
    scope.captures = inherited;
  }
  return findings;
}
