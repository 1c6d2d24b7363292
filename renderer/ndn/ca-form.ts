// A CA's settings as the fields of a form hold them.
import { type Ca, CHALLENGES } from './requests.ts';

const DAY_SECONDS = 86_400;

export type CaForm = ReturnType<typeof formOf>;

export function formOf(ca: Ca | undefined) {
  const settings: Partial<Ca['settings']> = ca?.settings ?? {};
  const { maxValiditySeconds = 90 * DAY_SECONDS, maxSuffixLength = 4 } = settings;
  const {
    challenges = ['pin', 'possession'],
    probeParameters = [],
    naming = [],
    dialect = 'deployed',
  } = settings;
  const days = maxValiditySeconds / DAY_SECONDS;
  return {
    info: ca?.editableInfo.exact ?? '',
    maxValidity: Number.isInteger(days) ? `${days}d` : `${maxValiditySeconds}s`,
    maxSuffixLength,
    challenges: CHALLENGES.map((challenge) => ({
      ...challenge,
      isOffered: challenges.includes(challenge.value),
    })),
    probeParameters: probeParameters.join(', '),
    /** Rules from a ca.conf or the command line can be more than the form has choices for. */
    naming: (naming.length > 0 ? 'unchanged' : 'param') as
      'unchanged' | 'param' | 'hash' | 'random',
    dialect,
  };
}

export function settingsOf({ challenges, probeParameters, naming, ...plain }: CaForm) {
  const parameters = probeParameters
    .split(',')
    .map((key) => key.trim())
    .filter(Boolean);
  const rules = {
    unchanged: undefined,
    param: [],
    hash: [{ type: 'hash' as const, parameters }],
    random: [{ type: 'random' as const, parameters: [] }],
  };
  return {
    ...plain,
    challenges: challenges.filter(({ isOffered }) => isOffered).map(({ value }) => value),
    probeParameters: parameters,
    naming: rules[naming],
  };
}
