import { countdown, counted } from '../../app/formats/display.ts';
import type { Input, Output } from '../lib/api.svelte.ts';
import { now } from '../lib/time.ts';
import { toast } from '../lib/toasts.svelte.ts';

export type Outcome = Output<'requestNdnCertificate'>;
export type AwaitedCode = Extract<Outcome, { state: 'need-code' }>;
export type Challenge = NonNullable<Input<'requestNdnCertificate'>['challenge']>;
export type Ca = Output<'listNdnCas'>[number];

export const CHALLENGES: { value: Challenge; label: string }[] = [
  { value: 'pin', label: 'A PIN from the operator' },
  { value: 'email', label: 'A code by email' },
  { value: 'possession', label: 'A certificate already held' },
];

export const ADDRESS_HINT =
  'Such as tcp://127.0.0.1:6363, unix:///run/nfd/nfd.sock or ws://127.0.0.1:9696.';

export function chancesLeft({
  triesLeft,
  expiresAt,
}: {
  triesLeft: number;
  expiresAt: number;
}): string {
  return `${counted(triesLeft, 'try', 'tries')} and ${countdown(expiresAt - now())} left`;
}

/** Announces a certificate. Returns the request instead if it still needs its code. */
export function awaitedCodeOf(outcome: Outcome): AwaitedCode | undefined {
  if (outcome.state === 'need-code') return outcome;
  toast(`${outcome.certificate.issuer} certified ${outcome.certificate.subject}.`);
  return undefined;
}
