// What the explanations of the agent's requests have in common.
import { type Fact, startOf } from '../../../formats/display.ts';
import type { Explanation } from '../../../gate/request.ts';
import type { Host } from '../hosts.ts';

export type Outline = Pick<Explanation, 'kind' | 'title' | 'assurance' | 'facts'> &
  Partial<Explanation>;

export function clipped(text: string, most: number): string {
  return text.length > most ? `${startOf(text, most)}…` : text;
}

export function nameOfHost(host: Host | undefined): string {
  if (!host) return 'an unproven host';
  return host.names[0] ?? `the host ${host.fingerprint.slice(0, 19)}…`;
}

export function hostFact(label: string, { fingerprint, names, isKnown }: Host): Fact {
  const note =
    names.length > 0
      ? `${clipped(names.join(', '), 200)} in known_hosts`
      : isKnown
        ? 'in known_hosts, under a name that could not be recovered'
        : 'not in known_hosts';
  return { label, value: fingerprint, style: 'code', note };
}

export const revocationWarnings = (host: Host | undefined): string[] =>
  host?.isRevoked ? [`known_hosts marks the key of ${nameOfHost(host)} as revoked.`] : [];
