// The Authorizer and Licensees fields (RFC 2704, sections 4.6.3, 4.6.4 and 5.3.5).
import { CountersignError } from '../../errors.ts';
import { compileString } from './expressions.ts';
import { type Principal, readPrincipal } from './principals.ts';
import { type Effort, Scope } from './scope.ts';
import { Mistake } from './source.ts';
import { operandsOf, type Syntax } from './syntax.ts';

/** A principal, or how to find one whose name depends on the query. */
export type Mention = Principal | ((scope: Scope) => Principal);

/** `&&` needs all of its members and `||` one, so every operator is a threshold. */
export type Licensees<Member = Mention> =
  { member: Member } | { needed: number; members: Licensees<Member>[] };

export const NOBODY = { needed: 1, members: [] };

/** What decoding a key is charged, beside its length. */
const KEY_WORK = 2000;

/** What the fields of one assertion share while they are compiled. */
interface Setting {
  constants: ReadonlyMap<string, string>;
  effort: Effort;
}

function principalFrom(text: string, scope: Scope): Principal {
  scope.spend(text.length);
  const principal = readPrincipal(text);
  if (principal.spki) scope.spend(KEY_WORK);
  return principal;
}

export function compileMention(node: Syntax, { constants, effort }: Setting): Mention {
  const evaluate = compileString(node);
  const attributesRead: string[] = [];
  try {
    const trial = new Scope(constants, (name) => void attributesRead.push(name), effort);
    const text = evaluate(trial);
    return attributesRead.length > 0
      ? (scope) => principalFrom(evaluate(scope), scope)
      : principalFrom(text, trial);
  } catch (error) {
    if (!(error instanceof CountersignError)) throw error;
    effort.check();
    throw new Mistake(`This is not a valid principal. ${error.message}`, node.start);
  }
}

export const resolve = (mention: Mention, scope: Scope): Principal =>
  typeof mention === 'function' ? mention(scope) : mention;

export function compileLicensees(node: Syntax, setting: Setting): Licensees {
  if (node.form === 'threshold') {
    const { needed, members } = node;
    if (members.length < needed)
      throw new Mistake(
        `This needs ${needed} principals, but lists ${members.length}.`,
        node.start,
      );
    return { needed, members: members.map((it) => ({ member: compileMention(it, setting) })) };
  }
  if (node.form === 'chain' && (node.rank === 'and' || node.rank === 'or')) {
    const members = operandsOf(node).map((operand) => compileLicensees(operand, setting));
    return { needed: node.rank === 'and' ? members.length : 1, members };
  }
  return { member: compileMention(node, setting) };
}

export function resolveAll(licensees: Licensees, scope: Scope): Licensees<Principal> {
  return 'member' in licensees
    ? { member: resolve(licensees.member, scope) }
    : { ...licensees, members: licensees.members.map((inner) => resolveAll(inner, scope)) };
}

export function membersOf<Member>(licensees: Licensees<Member> | undefined): Member[] {
  if (!licensees) return [];
  return 'member' in licensees ? [licensees.member] : licensees.members.flatMap(membersOf);
}

/** The principals that are the same in every query. */
export const fixedMembersOf = (licensees: Licensees | undefined): Principal[] =>
  membersOf(licensees).filter((mention) => typeof mention !== 'function');

/** The highest rank that enough of the members reach. */
export function rankOf(
  licensees: Licensees<Principal>,
  rankOfMember: (principal: Principal) => number,
): number {
  if ('member' in licensees) return rankOfMember(licensees.member);
  const ranks = licensees.members.map((inner) => rankOf(inner, rankOfMember));
  return ranks.sort((a, b) => b - a)[licensees.needed - 1] ?? 0;
}
