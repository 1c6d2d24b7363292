// Which of the pairing's keys signs an input.
import { Conflict, NotFound, Refused } from '../../../errors.ts';
import { PURPOSE } from '../../../formats/x509/extensions.ts';
import { shortName } from '../../../formats/x509/names.ts';
import type { Identity } from '../format/plan.ts';

const SHORTEST_FINGERPRINT = 8;

const nameOf = ({ certificate }: Identity) => shortName(certificate.subject);
const listed = (identities: Identity[]) =>
  identities.map((it) => `"${nameOf(it)}" (${it.key.slice(0, 16)})`).join(', ');

export const isForCode = ({ certificate }: Identity): boolean =>
  certificate.extendedKeyUsages.includes(PURPOSE.code);

/** Those that `--identity` names, by their certificate's name or the start of their key's fingerprint. */
export function namedIdentities(identities: Identity[], names: string[] = []): Identity[] {
  const isNamed = (identity: Identity, name: string) =>
    nameOf(identity) === name ||
    (name.length >= SHORTEST_FINGERPRINT && identity.key.startsWith(name.toLowerCase()));
  const unknown = names.find((name) => !identities.some((it) => isNamed(it, name)));
  if (unknown !== undefined)
    throw new NotFound(`The pairing has no identity "${unknown}". It has ${listed(identities)}.`);
  return names.length > 0
    ? identities.filter((it) => names.some((name) => isNamed(it, name)))
    : identities;
}

/** `misfit` says why an identity cannot sign the input. Of those that can, the first of the `preferences` that any meets decides. */
export function chooseIdentity(
  input: string,
  identities: Identity[],
  misfit: (identity: Identity) => string | undefined,
  ...preferences: ((identity: Identity) => unknown)[]
): Identity {
  const able = identities.filter((identity) => !misfit(identity));
  const [chosen, ...rivals] = able.filter(preferences.find((it) => able.some(it)) ?? (() => true));
  if (!chosen) {
    const reasons = identities.map((it) => `"${nameOf(it)}": ${misfit(it)}`);
    throw new Refused(`No key of this pairing can sign ${input}. ${reasons.join(' ')}`);
  }
  if (rivals.length > 0)
    throw new Conflict(
      `Several keys of this pairing can sign ${input}: ${listed([chosen, ...rivals])}. Choose one with --identity.`,
    );
  return chosen;
}
