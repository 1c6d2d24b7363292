// The rules and credentials that are in force, parsed and verified once for each change.
import { attempt, Damaged } from '../../errors.ts';
import { counted } from '../../formats/display.ts';
import { type Assertion, parseAssertions } from '../../formats/keynote/assertions.ts';
import { type Credential, readCredential } from '../../formats/keynote/credentials.ts';
import { describeProblem, sourceOfText } from '../../formats/keynote/source.ts';
import type { Document } from '../../keyring/documents.ts';
import {
  ACCEPTANCES,
  type KnownPairings,
  RULES,
  type RuleSummary,
  WEAK_HASHES,
} from '../../keyring/policy.ts';
import type { Ring } from '../../keyring/ring.ts';

/** Where an assertion comes from. */
export interface Origin {
  kind: 'rule' | 'credential';
  name: string;
  pairings: KnownPairings;
}

export type Rulebook = Map<Assertion, Origin>;

export type Standing = 'accepted' | 'not-accepted' | 'withdrawn' | 'binned' | 'weak' | 'damaged';

// A record is a new object after each change to it.
const parsedRules = new WeakMap<RuleSummary, ReturnType<typeof parseAssertions>>();
const verifiedCredentials = new WeakMap<Document, Credential | undefined>();

export function parseRule(rule: RuleSummary): ReturnType<typeof parseAssertions> {
  const parsed = parsedRules.get(rule) ?? parseAssertions(sourceOfText(rule.text));
  parsedRules.set(rule, parsed);
  return parsed;
}

export function credentialIn(ring: Ring, document: Document): Credential | undefined {
  if (!verifiedCredentials.has(document)) {
    const credential = attempt(() => readCredential(ring.documents.body(document)));
    verifiedCredentials.set(document, credential);
  }
  return verifiedCredentials.get(document);
}

export function standingOf(ring: Ring, document: Document): Standing {
  const acceptance = ring.collection(ACCEPTANCES).get(document.sha256);
  if (acceptance?.withdrawnAt) return 'withdrawn';
  if (document.binnedAt) return 'binned';
  if (acceptance?.addedAt !== document.addedAt) return 'not-accepted';
  const credential = credentialIn(ring, document);
  if (!credential) return 'damaged';
  return credential.weakHash && !ring.settings.get(WEAK_HASHES) ? 'weak' : 'accepted';
}

/** The ring's rules. One that does not open might have been a deny rule, so then this throws. */
export function soundRules(ring: Ring): readonly RuleSummary[] {
  const rules = ring.collection(RULES);
  const damaged = rules.damagedCount();
  if (damaged === 0) return rules.list();
  throw new Damaged(
    `The policy has ${counted(damaged, 'damaged rule')}. Discard what is damaged on the Policy page, or with "countersign policy repair".`,
  );
}

/** `rules` may be the ring's, or a draft of them. Without any, credentials have nothing to pass on. */
export function rulebookOf(ring: Ring, rules: readonly RuleSummary[]): Rulebook {
  const book: Rulebook = new Map();
  for (const rule of rules.filter(({ enabled }) => enabled)) {
    const { name, pairings } = rule;
    const { assertions, problems } = parseRule(rule);
    if (problems[0])
      throw new Damaged(`Edit or remove the rule "${name}". ${describeProblem(problems[0])}`);
    for (const assertion of assertions) book.set(assertion, { kind: 'rule', name, pairings });
  }
  if (book.size === 0) return book;

  for (const { sha256, pairings } of ring.collection(ACCEPTANCES).list()) {
    const document = ring.documents.get(sha256);
    if (!document || standingOf(ring, document) !== 'accepted') continue;
    const assertion = credentialIn(ring, document)?.assertion;
    if (assertion) book.set(assertion, { kind: 'credential', name: document.label, pairings });
  }
  return book;
}

/** The ring's rulebook, which is put together again only when something that it rests on has changed. */
export function rulebookKeeper(ring: Ring): () => Rulebook {
  let kept: { inputs: unknown[]; book: Rulebook } | undefined;
  return () => {
    const rules = soundRules(ring);
    const acceptances = rules.length > 0 ? ring.collection(ACCEPTANCES).list() : [];
    const inputs =
      acceptances.length > 0
        ? [rules, acceptances, ring.documents.list(), ring.settings.get(WEAK_HASHES)]
        : [rules, undefined];
    if (!kept || inputs.some((input, index) => input !== kept?.inputs[index]))
      kept = { inputs, book: rulebookOf(ring, rules) };
    return kept.book;
  };
}
