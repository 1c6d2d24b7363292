// Answers a query (RFC 2704, section 5).
import { CountersignError, InvalidInput } from '../../errors.ts';
import type { Assertion } from './assertions.ts';
import { type Findings, runClauses } from './conditions.ts';
import { type Licensees, membersOf, rankOf, resolve, resolveAll } from './licensees.ts';
import { type Principal, readPrincipal } from './principals.ts';
import { Effort, Fault, type Lookup, Scope } from './scope.ts';
import { toByteString } from './source.ts';

/** A licensee is weighed again whenever the rank of another beside it rises. */
const MEMBER_WORK = 2;

export const POLICY = readPrincipal('POLICY');
export const ATTRIBUTE_NAME = /^[A-Za-z]\w*$/;

export interface Query {
  /** Lowest first. */
  values: readonly string[];
  requesters: Principal[];
  attributes: Record<string, string>;
  /** Attributes that have no value to be relied on, each with the error that reading it gives. */
  unknown?: ReadonlyMap<string, string>;
  /**
   * Why `assertion` may not rely on `principal`, if it may not. KeyNote leaves such things as expiry
   * to the application. No principal stands for an absent Licensees field.
   */
  objection?(assertion: Assertion, principal: Principal | undefined): string | undefined;
}

/** What one assertion came to. A rank is a place in the query's values. */
export interface Weighing {
  assertion: Assertion;
  findings: Findings;
  /** Undefined if the query made one of its principals malformed, which voids it. */
  authorizer: Principal | undefined;
  licensees: Licensees<Principal> | undefined;
  objections: Map<Principal | undefined, string>;
  conditionsRank: number;
  rank: number;
}

export interface Answer {
  value: string;
  /** One for each assertion, in their order. */
  weighings: Weighing[];
  /** The assertions that the value rests on, from POLICY outwards. */
  support: Weighing[];
  rankOfPrincipal(principal: Principal): number;
}

function lookupFor({ values, requesters, attributes, unknown }: Query): Lookup {
  const reserved: Record<string, string> = {
    _MIN_TRUST: values[0] ?? '',
    _MAX_TRUST: values.at(-1) ?? '',
    _VALUES: values.join(),
  };
  return (name) => {
    if (name === '_ACTION_AUTHORIZERS')
      return [...new Set(requesters.map(({ text }) => text))].join();
    const doubt = unknown?.get(name);
    if (doubt) throw new Fault(doubt);
    const table = ATTRIBUTE_NAME.test(name) ? attributes : reserved;
    return Object.hasOwn(table, name) ? toByteString(table[name] ?? '') : undefined;
  };
}

export const scopeFor = ({ constants }: Assertion, query: Query): Scope =>
  new Scope(constants, lookupFor(query));

function principalsOf(assertion: Assertion, scope: Scope) {
  try {
    return {
      authorizer: resolve(assertion.authorizer, scope),
      licensees: assertion.licensees && resolveAll(assertion.licensees, scope),
    };
  } catch (error) {
    if (!(error instanceof CountersignError)) throw error;
    return { authorizer: undefined, licensees: undefined };
  }
}

function weigh(assertion: Assertion, query: Query, scope: Scope, values: string[]): Weighing {
  const { authorizer, licensees } = principalsOf(assertion, scope);
  const findings = runClauses(assertion.conditions ?? [{ tests: [] }], scope);
  const conditionsRank = findings.held.reduce(
    (rank, { value }) =>
      Math.max(rank, value === undefined ? values.length - 1 : values.indexOf(value)),
    0,
  );

  const objections: Weighing['objections'] = new Map();
  const named = licensees ? membersOf(licensees) : [undefined];
  for (const principal of authorizer ? [authorizer, ...named] : []) {
    const objection = query.objection?.(assertion, principal);
    if (objection) objections.set(principal, objection);
  }
  return { assertion, findings, authorizer, licensees, objections, conditionsRank, rank: 0 };
}

/** Every assertion is taken as true, so check the signatures of credentials first. */
export function answerQuery(assertions: readonly Assertion[], query: Query): Answer {
  if (query.requesters.some(({ id }) => id === POLICY.id))
    throw new InvalidInput('POLICY cannot be a requester.', 'requesters');
  const [lookup, values] = [lookupFor(query), query.values.map(toByteString)];
  const highest = values.length - 1;
  const effort = new Effort();
  const weighings = assertions.map((assertion) =>
    weigh(assertion, query, new Scope(assertion.constants, lookup, effort), values),
  );
  effort.check();

  const dependants = new Map<string, Set<Weighing>>();
  for (const weighing of weighings)
    for (const { id } of membersOf(weighing.licensees))
      dependants.set(id, (dependants.get(id) ?? new Set<Weighing>()).add(weighing));

  const ranks = new Map(query.requesters.map(({ id }) => [id, highest]));
  const rankOfPrincipal = ({ id }: Principal) => ranks.get(id) ?? 0;
  const grounds = new Map<string, Grounds>();

  // The least fixed point: ranks only rise, so a cycle grants nothing and the order is of no account.
  const pending = new Set(weighings);
  for (const weighing of pending) {
    pending.delete(weighing);
    const { authorizer, licensees, objections, conditionsRank } = weighing;
    if (!authorizer || objections.has(authorizer) || objections.has(undefined)) continue;
    const admitted = (member: Principal) => {
      effort.spend(MEMBER_WORK);
      return objections.has(member) ? 0 : rankOfPrincipal(member);
    };
    weighing.rank = Math.min(conditionsRank, licensees ? rankOf(licensees, admitted) : highest);
    if (weighing.rank <= rankOfPrincipal(authorizer)) continue;

    const beneath = membersOf(licensees)
      .filter((member) => admitted(member) >= weighing.rank)
      .flatMap(({ id }) => grounds.get(id) ?? []);
    ranks.set(authorizer.id, weighing.rank);
    grounds.set(authorizer.id, { weighing, beneath });
    for (const dependant of dependants.get(authorizer.id) ?? []) pending.add(dependant);
  }

  return {
    value: query.values[rankOfPrincipal(POLICY)] ?? '',
    weighings,
    support: supportOf(grounds.get(POLICY.id)),
    rankOfPrincipal,
  };
}

/** The assertion that gave a principal its rank, and what that rested on at the time. */
interface Grounds {
  weighing: Weighing;
  beneath: Grounds[];
}

function supportOf(root: Grounds | undefined): Weighing[] {
  const reached = new Set(root && [root]);
  for (const { beneath } of reached) for (const grounds of beneath) reached.add(grounds);
  return [...new Set([...reached].map(({ weighing }) => weighing))];
}
