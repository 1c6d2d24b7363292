import { equalBytes } from '../../../crypto/bytes.ts';
import type { Fact } from '../../../formats/display.ts';
import type { Login } from '../format/content.ts';
import type { Route } from '../route.ts';
import { clipped, hostFact, nameOfHost, type Outline, revocationWarnings } from './parts.ts';

export function explainLogin(login: Login, { destination, hops }: Route): Outline {
  const user = clipped(login.user, 64);
  const userFact: Fact = { label: 'User', value: login.user };
  const unproven = {
    kind: 'ssh-login',
    title: `Log in to an unproven host as ${user}`,
    facts: [userFact],
    attributes: { ssh_user: login.user },
  };

  if (
    destination &&
    !(
      equalBytes(destination.sessionId, login.sessionId) &&
      equalBytes(destination.hostKey, login.hostKey ?? destination.hostKey)
    )
  ) {
    const warning = `The program proved a session with ${nameOfHost(destination.host)}, but this login is for another. ssh never does that.`;
    return { ...unproven, assurance: 'disguised', warnings: [warning] };
  }

  const host = destination?.host;
  if (!host) {
    const cause = destination
      ? 'Its key is of a type that Countersign cannot check.'
      : 'The program sent no proof, which OpenSSH does from version 8.9.';
    const warning = `Nothing proves which host this login is for. ${cause}`;
    return { ...unproven, assurance: 'unknown', warnings: [warning] };
  }

  const warnings = revocationWarnings(host);
  // A host can sign any identifier, so one on the way could pass off another's session as its own.
  const isLoose = hops.length > 0 && !login.hostKey;
  if (isLoose)
    warnings.push(
      'This forwarded login does not name its host in the signed bytes, so that host could use it to log in elsewhere.',
    );
  return {
    kind: 'ssh-login',
    title: `Log in to ${nameOfHost(host)} as ${user}`,
    assurance: 'understood',
    facts: [hostFact('Host key', host), userFact],
    warnings,
    notes: ['A login does not say what will be run on the host.'],
    attributes: { ssh_host_key: host.fingerprint, ssh_user: login.user },
    scope: {
      id: JSON.stringify([host.fingerprint, login.user]),
      words: `logins to ${nameOfHost(host)} as ${user}`,
    },
  };
}
