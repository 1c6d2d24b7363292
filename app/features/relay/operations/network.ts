// The ring's settings for company networks: a proxy, and more certificate authorities for relays.
import { unescape } from 'node:querystring';
import * as z from 'zod';
import { sha256Hex } from '../../../crypto/digest.ts';
import { InvalidInput, LimitExceeded, NotFound } from '../../../errors.ts';
import { Opener } from '../../../formats/opener.ts';
import { readCertificate } from '../../../formats/x509/certificate.ts';
import { comparableName, shortName } from '../../../formats/x509/names.ts';
import { parseRelayUrl } from '../../../relay/client/address.ts';
import { checkRelay } from '../../../relay/client/check.ts';
import { parseProxyUrl, type ProxyChoice } from '../../../relay/client/proxies.ts';
import { MIN_FINGERPRINT_DIGITS } from '../../../workspace/lookup.ts';
import { FILE, operation } from '../../../workspace/operation.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import { certificatesAmong } from '../certificate-files.ts';
import { diallingFor } from '../connection.ts';
import { AUTHORITIES, PROXY } from '../records.ts';

const MAX_AUTHORITIES_IN_A_FILE = 500;

/** The password is never given out. */
function describeProxy(choice: ProxyChoice) {
  if (choice.mode !== 'manual') {
    const summary =
      choice.mode === 'direct' ? 'None' : 'From HTTPS_PROXY and NO_PROXY, if they are set';
    return { mode: choice.mode, summary, url: '', user: '', hasPassword: false, bypass: '' };
  }
  const { origin, username, password } = new URL(choice.url);
  const { mode, bypass } = choice;
  const user = unescape(username);
  const summary = `${origin}${user && ` as ${user}`}${bypass && `, except for ${bypass}`}`;
  return { mode, summary, url: origin, user, hasPassword: password !== '', bypass };
}

function record({ gate }: Workspace, summary: string, sha256?: string): void {
  const facts = sha256 ? [{ label: 'SHA-256', value: sha256, style: 'hash' as const }] : undefined;
  gate.audit.done('trust', summary, { facts });
}

export const networkSettings = operation({}, ({ workspace: { ring } }) => ({
  proxy: describeProxy(ring.settings.get(PROXY)),
  authorities: ring
    .collection(AUTHORITIES)
    .list()
    .map(({ sha256, label, notAfter }) => ({ sha256, label, notAfter })),
}));

/** With no `password`, the one that is kept stays, but only for the same proxy and user. */
export const setRelayProxy = operation(
  {
    mode: z.enum(['environment', 'direct', 'manual']),
    proxy: z.string().max(2000).default(''),
    user: z.string().max(1000).default(''),
    password: z.string().max(1000).optional(),
    bypass: z.string().trim().max(10_000).default(''),
  },
  ({ workspace }, { mode, proxy, user, password, bypass }) => {
    const { ring } = workspace;
    function manualUrl(): string {
      const url = parseProxyUrl(proxy, 'the network settings');
      const before = ring.settings.get(PROXY);
      const kept = before.mode === 'manual' ? new URL(before.url) : undefined;
      if (user) url.username = encodeURIComponent(user);
      if (password !== undefined) url.password = encodeURIComponent(password);
      else if (kept?.origin === url.origin && kept.username === url.username)
        url.password ||= kept.password;
      if (url.password && !url.username)
        throw new InvalidInput('A password needs a user name.', 'user');
      return url.href;
    }

    const choice: ProxyChoice = mode === 'manual' ? { mode, url: manualUrl(), bypass } : { mode };
    const described = describeProxy(choice);
    ring.transaction(() => {
      ring.settings.set(PROXY, choice);
      record(workspace, `Set the proxy for relays: ${described.summary}`);
    });
    return described;
  },
);

/** Takes the file's authorities and self-signed certificates. Any other could never vouch for a relay. */
export const addRelayAuthority = operation(
  { file: FILE },
  async ({ workspace, files }, { file }) => {
    const name = files.nameOf(file);
    const { readFileWithKeys } = await import('../../../workspace/reading.ts');
    const certificates = certificatesAmong(await readFileWithKeys(files, file, new Opener()), name)
      .map(readCertificate)
      .filter(
        ({ authority, subject, issuer }) =>
          authority || comparableName(subject) === comparableName(issuer),
      );
    if (certificates.length === 0)
      throw new InvalidInput(
        `${name} holds no certificate authority. Choose the certificate of the authority that issued it.`,
        'file',
      );
    if (certificates.length > MAX_AUTHORITIES_IN_A_FILE)
      throw new LimitExceeded(
        `${name} holds more than ${MAX_AUTHORITIES_IN_A_FILE} authorities, which is the limit.`,
      );

    const authorities = workspace.ring.collection(AUTHORITIES);
    return workspace.ring.transaction(() =>
      certificates.map(({ bytes, subject, notAfter }) => {
        const added = {
          sha256: sha256Hex(bytes),
          label: shortName(subject),
          notAfter: notAfter.toISOString(),
        };
        if (!authorities.get(added.sha256)) {
          authorities.put(added, bytes);
          record(workspace, `Trust ${added.label} to certify relays`, added.sha256);
        }
        return added;
      }),
    );
  },
);

/** `authority` is its name, or the start of its SHA-256. */
export const removeRelayAuthority = operation(
  { authority: z.string().min(1) },
  ({ workspace }, { authority }) => {
    const authorities = workspace.ring.collection(AUTHORITIES);
    const [found, another] = authorities
      .list()
      .filter(
        ({ sha256, label }) =>
          label === authority ||
          (authority.length >= MIN_FINGERPRINT_DIGITS &&
            sha256.startsWith(authority.toLowerCase())),
      );
    if (!found)
      throw new NotFound(
        `"${authority}" is not among the authorities trusted for relays. Give a name, or at least ${MIN_FINGERPRINT_DIGITS} digits of a SHA-256.`,
      );
    if (another)
      throw new InvalidInput(`"${authority}" fits several authorities. Give more of the SHA-256.`);
    workspace.ring.transaction(() => {
      authorities.remove(found);
      record(workspace, `Stop trusting ${found.label} to certify relays`, found.sha256);
    });
    return { sha256: found.sha256, label: found.label };
  },
);

/** A relay that does not work is a result, not an error. It needs no ring. */
export const testRelay = operation(
  { relay: z.string() },
  async ({ workspace, signal, progress }, { relay }) => {
    const dialling = await diallingFor(workspace, parseRelayUrl(relay));
    progress(`Testing ${dialling.relay.origin}…`);
    return checkRelay(dialling, AbortSignal.any([signal, workspace.closing]));
  },
);
