// Says why a relay could not be reached, and what to do about it.
import { type IncomingMessage, STATUS_CODES } from 'node:http';
import { ConnectionFailed, messageOf, systemCodeOf } from '../../errors.ts';
import type { Proxy } from './proxies.ts';

/** The steps of a connection, in order. */
export type Stage = 'network' | 'proxy' | 'tls' | 'websocket';

export interface Route {
  relay: URL;
  proxy: Proxy | undefined;
}

type Finding = [cause: string, remedy: string];

/** An HTTP answer other than the one that opens a tunnel or a WebSocket. */
export class Declined extends Error {
  readonly response: IncomingMessage;

  constructor(response: IncomingMessage) {
    const { statusCode = 0 } = response;
    super(`${statusCode} ${STATUS_CODES[statusCode] ?? ''}`.trim());
    this.response = response;
  }
}

export class TimedOut extends Error {}

/** The proxy's own TLS failed, as opposed to the relay's. */
export class InsecureProxy extends Error {}

const ASK_FOR_PROXY =
  'If this network needs a proxy, set HTTPS_PROXY or choose one in the network settings.';
const ADD_AUTHORITY =
  'If your company runs its own certificate authority or inspects TLS, add its certificate in the network settings, or name its file in COUNTERSIGN_CA_FILE.';

function ofNetwork(error: unknown, { proxy }: Route): Finding {
  const code = systemCodeOf(error) ?? '';
  const findings: Record<string, Finding> = {
    ECONNREFUSED: ['nothing is listening there', 'Check the port, and that the relay is running.'],
    ENOTFOUND: ['its name is not known', `Check the spelling. ${ASK_FOR_PROXY}`],
    EAI_AGAIN: ['its name could not be looked up', `Check that you are online. ${ASK_FOR_PROXY}`],
    ENETUNREACH: ['there is no route to it', `Check that you are online. ${ASK_FOR_PROXY}`],
    EHOSTUNREACH: ['there is no route to it', `Check that you are online. ${ASK_FOR_PROXY}`],
  };
  const [cause, remedy] = findings[code] ?? [
    plainCause(error),
    `A firewall may be in the way. ${ASK_FOR_PROXY}`,
  ];
  return proxy
    ? [`the proxy ${proxy.url.origin} failed, as ${cause}`, `Check the proxy in ${proxy.source}.`]
    : [cause, remedy];
}

function ofProxy(error: unknown, { relay, proxy }: Route): Finding {
  const name = `the proxy ${proxy?.url.origin}`;
  const check = `Check the proxy in ${proxy?.source}.`;
  if (error instanceof InsecureProxy) {
    const [cause, remedy] = ofCertificate(error.cause) ?? [
      plainCause(error.cause),
      `Most proxies are http://, even for wss:// relays. ${check}`,
    ];
    return [`TLS to ${name} failed, as ${cause}`, remedy];
  }
  if (!(error instanceof Declined))
    return [`${name} opened no tunnel, as ${plainCause(error)}`, check];

  const { statusCode = 0, headers } = error.response;
  if (statusCode === 407 && !/\bbasic\b/i.test(headers['proxy-authenticate'] ?? 'basic'))
    return [
      `${name} wants a kind of sign-in, such as NTLM or Kerberos, that Countersign lacks`,
      'Run a local proxy that signs in for you, and use that.',
    ];
  if (statusCode === 407 && proxy?.url.username)
    return [`${name} refused the user name or password`, check];
  if (statusCode === 407)
    return [
      `${name} wants a user name and password`,
      `Give them in ${proxy?.source}, as in http://name:password@${proxy?.url.host}.`,
    ];
  if (statusCode >= 500)
    return [
      `${name} could not connect to it (${error.message})`,
      'Check the address. If the relay is inside your network, list it in NO_PROXY or the network settings.',
    ];
  return [
    `${name} does not allow it (${error.message})`,
    `Ask its administrator to allow ${relay.host}. Many proxies allow only port 443.`,
  ];
}

function ofCertificate(error: unknown): Finding | undefined {
  const code = systemCodeOf(error) ?? '';
  if (code === 'CERT_HAS_EXPIRED')
    return [
      'its certificate has expired',
      "Check this computer's clock, or have the certificate renewed.",
    ];
  if (code === 'CERT_NOT_YET_VALID')
    return ['its certificate is not valid yet', "Check this computer's clock."];
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
    const names = String(Object(error).cert?.subjectaltname ?? 'another name').replace(
      /DNS:|IP Address:/g,
      '',
    );
    return [
      `its certificate is for ${names.slice(0, 200)}`,
      'Use a name that the certificate has.',
    ];
  }
  if (/SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY_LEAF)|CERT_UNTRUSTED|CERT_SIGNATURE/.test(code))
    return ['its certificate is not from an authority that Countersign trusts', ADD_AUTHORITY];
  return undefined;
}

function ofTls(error: unknown): Finding {
  if (
    /WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/.test(`${systemCodeOf(error)} ${messageOf(error)}`)
  )
    return [
      'it does not speak TLS on that port',
      'Check the port, or whether the address should start with ws://.',
    ];
  return (
    ofCertificate(error) ?? [
      `TLS failed, as ${plainCause(error)}`,
      'Check the port. A firewall may be in the way.',
    ]
  );
}

function ofWebSocket(error: unknown, { relay }: Route): Finding {
  const tryTls = relay.protocol === 'ws:' ? ', and whether it should start with wss://' : '';
  if (!(error instanceof Declined)) return [plainCause(error), `Check the address${tryTls}.`];

  const { statusCode = 0, headers } = error.response;
  const answered = `it answered ${error.message}`;
  if (statusCode === 401) {
    const cause =
      relay.pathname === '/' ? 'it needs an access token' : 'it refused the access token';
    return [cause, `The token is the last part of the address, as in ${relay.origin}/TOKEN.`];
  }
  if (statusCode === 403)
    return [answered, 'Check the access token. A firewall may be in the way.'];
  if (statusCode === 429)
    return ['it has had too many connections from this address', 'Try again in a minute.'];
  if (statusCode >= 500)
    return [answered, 'It is full, or is down behind its reverse proxy. Try again shortly.'];
  if (headers.location && URL.canParse(headers.location, relay.href))
    return [
      `it redirects to ${new URL(headers.location, relay).origin}`,
      'Use that address if it is the relay. If it is a sign-in page, sign in to the network first.',
    ];
  return [
    `${answered} and opened no WebSocket`,
    `Check the address${tryTls}. A reverse proxy must pass on the Upgrade header.`,
  ];
}

export function plainCause(error: unknown): string {
  const code = systemCodeOf(error) ?? '';
  if (error instanceof TimedOut || code === 'ETIMEDOUT') return 'it did not answer in time';
  if (code === 'ECONNRESET' || code === 'EPIPE') return 'it closed the connection';
  if (code.startsWith('HPE_')) return 'it does not speak HTTP';
  return code.startsWith('ERR_SSL_')
    ? code.slice(8).replaceAll('_', ' ').toLowerCase()
    : messageOf(error) || code;
}

/** Other statuses are left out, since a reverse proxy gives them while the relay behind it restarts. */
function isLasting(stage: Stage, error: unknown): boolean {
  if (error instanceof Declined)
    return (stage === 'proxy' ? [403, 407] : [401]).includes(error.response.statusCode ?? 0);
  const cause = error instanceof InsecureProxy ? error.cause : error;
  return (
    ofCertificate(cause) !== undefined ||
    /WRONG_VERSION_NUMBER/.test(`${systemCodeOf(cause)} ${messageOf(cause)}`)
  );
}

const FINDERS = { network: ofNetwork, proxy: ofProxy, tls: ofTls, websocket: ofWebSocket };

/** It never quotes the relay's path or the proxy's password. */
export class Unreachable extends ConnectionFailed {
  readonly stage: Stage;
  readonly finding: string;
  readonly remedy: string;
  /** True if trying again will not help until someone changes a setting. */
  readonly isLasting: boolean;

  constructor(stage: Stage, error: unknown, route: Route) {
    const [finding, remedy] = FINDERS[stage](error, route);
    super(`The relay ${route.relay.origin} could not be reached: ${finding}. ${remedy}`);
    this.stage = stage;
    this.finding = finding;
    this.remedy = remedy;
    this.isLasting = isLasting(stage, error);
  }
}
