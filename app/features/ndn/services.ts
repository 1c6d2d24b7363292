// The CAs that are running, and how one is started.
import { randomUUID } from 'node:crypto';
import { type Failure, InvalidInput, NotFound, Refused } from '../../errors.ts';
import { CA } from '../../formats/ndn-names.ts';
import type { Ring } from '../../keyring/ring.ts';
import { onAbort } from '../../waiting.ts';
import { findKey } from '../../workspace/lookup.ts';
import { stateFor, type Workspace } from '../../workspace/workspace.ts';
import { markAuthority, ndnCertificatesOf, ndnIssuersOf, openCertificate } from './certificates.ts';
import { isCurrent, isSelfSigned, timeText } from './format/certificate.ts';
import { ledgerOf } from './ledger.ts';
import { parseAddress } from './protocol/address.ts';
import type { Authority } from './protocol/authority.ts';
import type { Issuer } from './protocol/issuer.ts';
import { type Mail, sendMail } from './protocol/mail.ts';
import { interestSigner } from './protocol/signing.ts';
import { NDN_CAS, type NdnCa } from './records.ts';

/** A CA that has been started in this process since the ring was unlocked. */
export class Service {
  readonly stopping = new AbortController();
  authority: Authority | undefined;
  /** Present once it can be reached. */
  address: string | undefined;
  /** Why it cannot be reached just now. */
  problem: string | undefined;
  /** Why it stopped, unless that was asked for. */
  failure: Failure | undefined;

  get isRunning(): boolean {
    return !this.stopping.signal.aborted;
  }
}

/** By the name of the CA. */
export const servicesOf = stateFor<Ring, Map<string, Service>>(() => new Map());

export function mailerOf(ring: Ring, ca: NdnCa): (mail: Mail) => Promise<void> {
  const { mail: server, name } = ca;
  if (!server) {
    throw new InvalidInput(
      `${name} has no mail server for the email challenge. Give it one under Mail, or with "countersign ndn ca mail".`,
    );
  }
  return (mail) => sendMail(server, ring.collection(NDN_CAS).text(ca), mail);
}

export function issuerFor(workspace: Workspace, ca: NdnCa, service: Service): Issuer {
  const { ring, gate } = workspace;
  const [document] = ndnCertificatesOf(ring, ca.key, ca.name);
  if (!document)
    throw new NotFound(
      `The key ring no longer has a certificate for ${ca.name}. Import or make one.`,
    );
  const certificate = openCertificate(ring, document);
  if (!isCurrent(certificate)) {
    throw new Refused(
      `The certificate of ${ca.name} is valid only from ${timeText(certificate.notBefore)} to ${timeText(certificate.notAfter)}. ${isSelfSigned(certificate) ? 'Self-sign a new one' : 'Renew it'} first.`,
    );
  }
  markAuthority(ring, certificate.sha256);

  return {
    gate,
    session: { id: randomUUID(), signal: service.stopping.signal },
    // A locator that names only the key would leave verifiers to guess among its certificates.
    key: { spkiSha256: ca.key, type: findKey(ring, ca.key).type, locator: certificate.name },
    certificate,
    chain: ndnIssuersOf(ring, certificate),
    settings: ca.settings,
    ledger: ledgerOf(ring, ca.name),
    sendMail: ca.settings.challenges.includes('email') ? mailerOf(ring, ca) : undefined,
    via: () => service.address ?? '',
    onChange: () => workspace.changed('services'),
    onFailure: (error) => service.stopping.abort(error),
  };
}

export async function serve(
  workspace: Workspace,
  issuer: Issuer,
  service: Service,
  transport: NdnCa['transport'],
): Promise<void> {
  const address = parseAddress(transport.address);
  const [{ Authority }, { Network }] = await Promise.all([
    import('./protocol/authority.ts'),
    import('./protocol/network.ts'),
  ]);
  const { gate, key, session, certificate } = issuer;
  const { signal } = session;
  signal.throwIfAborted();

  const authority = (service.authority = new Authority(issuer));
  const stopWatching = workspace.subscribe((topic) => {
    if (
      topic === 'approvals' &&
      !gate.grants.list().some(({ sessionId }) => sessionId === session.id)
    )
      service.stopping.abort(
        new Refused('Its standing approval was withdrawn, so the CA has stopped.'),
      );
  });
  onAbort(signal, stopWatching);
  await authority.start();

  const network = new Network(signal);
  network.serve((interest) => authority.answer(interest));
  if (transport.mode === 'listen') {
    service.address = await network.listen(address);
    return;
  }

  const signer = interestSigner(gate, key, {
    kind: 'ndn-registration',
    title: 'Register a prefix with an NDN forwarder',
    signal,
  });
  await network.connect(address, {
    // The first wins over any other program in the namespace; the second brings Interests for certificates.
    async prepare() {
      for (const prefix of [certificate.identity.append(CA), certificate.identity])
        await network.register(prefix, address, signer);
    },
    onChange(problem) {
      service.problem = problem;
      workspace.changed('services');
    },
  });
  service.address = address.text;
}
