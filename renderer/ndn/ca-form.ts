// A CA's settings as the fields of a form hold them.
import { commaList } from '../../app/formats/display.ts';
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
    naming: naming.map(({ type, parameters }) => ({ type, parameters: parameters.join(', ') })),
    dialect,
  };
}

export function settingsOf({ challenges, probeParameters, naming, ...plain }: CaForm) {
  return {
    ...plain,
    challenges: challenges.filter(({ isOffered }) => isOffered).map(({ value }) => value),
    probeParameters: commaList(probeParameters),
    naming: naming.map(({ type, parameters }) => ({
      type,
      parameters: type === 'random' ? [] : commaList(parameters || probeParameters),
    })),
  };
}
