// Running an NDN CA.
import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { Cancelled, Conflict, NotFound, Refused, toFailure } from '../../../errors.ts';
import { isCurrent, isSelfSigned, timeText } from '../format/certificate.ts';
import { CA } from '../../../formats/ndn-names.ts';
import { NDN_CAS, NDN_TRANSPORT, type NdnCa } from '../records.ts';
import { parseAddress } from '../protocol/address.ts';
import type { Issuer } from '../protocol/issuer.ts';
import { interestSigner } from '../protocol/signing.ts';
import { aborted, onAbort, unlessAborted } from '../../../waiting.ts';
import { findKey } from '../../../workspace/lookup.ts';
import { operation } from '../../../workspace/operation.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import { CA_NAME, caRow, findCa } from './authorities.ts';
import { markAuthority, ndnCertificatesOf, ndnIssuersOf, openCertificate } from '../certificates.ts';
import { ledgerOf } from './issued.ts';
import { mailerOf } from './mail.ts';
import { Service, servicesOf } from '../services.ts';

function issuerFor(workspace: Workspace, ca: NdnCa, service: Service): Issuer {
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

async function serve(
  workspace: Workspace,
  issuer: Issuer,
  service: Service,
  transport: NdnCa['transport'],
): Promise<void> {
  const address = parseAddress(transport.address);
  const [{ Authority }, { Network }] = await Promise.all([
    import('../protocol/authority.ts'),
    import('../protocol/network.ts'),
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

/** Without `transport`, it runs as it last did. It stops when the ring locks or its grant is withdrawn. */
export const startNdnCa = operation(
  { ca: CA_NAME, transport: NDN_TRANSPORT.optional() },
  async ({ workspace, signal, progress }, { ca: name, transport: given }) => {
    const { ring, locking } = workspace;
    const ca = findCa(ring, name);
    const services = servicesOf(ring);
    if (services.get(ca.name)?.isRunning) throw new Conflict(`${ca.name} is already running.`);

    const service = new Service();
    const { stopping } = service;
    const issuer = issuerFor(workspace, ca, service);
    services.set(ca.name, service);
    const stopListening = onAbort(locking, () => stopping.abort(locking.reason));
    onAbort(stopping.signal, () => {
      stopListening();
      const { reason } = stopping.signal;
      if (service.address && !(reason instanceof Cancelled)) service.failure = toFailure(reason);
      workspace.changed('services');
    });

    const transport = given ?? ca.transport;
    progress(`Starting ${ca.name}…`);
    try {
      await unlessAborted(serve(workspace, issuer, service, transport), signal);
      stopping.signal.throwIfAborted();
      ring.collection(NDN_CAS).update(ca, { transport });
    } catch (error) {
      stopping.abort(error);
      throw error;
    }
    workspace.changed('services');
    return {
      name: ca.name,
      address: service.address ?? '',
      fingerprint: issuer.certificate.sha256,
    };
  },
);

export const stopNdnCa = operation({ ca: CA_NAME }, ({ workspace: { ring } }, { ca }) => {
  servicesOf(ring).get(findCa(ring, ca).name)?.stopping.abort(new Cancelled('The CA was stopped.'));
});

/** Returns when the CA is stopped or the call is cancelled, and fails if it stops for another reason. */
export const awaitNdnCa = operation(
  { ca: z.string() },
  async ({ workspace: { ring }, signal }, { ca }) => {
    const stopped = servicesOf(ring).get(ca)?.stopping.signal;
    if (!stopped) return;
    await Promise.race([aborted(stopped), aborted(signal)]);
    if (stopped.aborted && !(stopped.reason instanceof Cancelled)) throw stopped.reason;
  },
);

/** Each CA, and for one that runs here its requests, with the PINs of those approved. */
export const listNdnCas = operation({}, ({ workspace: { ring } }) =>
  ring
    .collection(NDN_CAS)
    .list()
    .map((ca) => {
      const service = servicesOf(ring).get(ca.name);
      const running = service?.isRunning ? service : undefined;
      return {
        ...caRow(ring, ca),
        address: running?.address,
        problem: running?.problem,
        failure: service?.failure,
        requests: running?.authority?.applications.list() ?? [],
      };
    }),
);

/** Ends a request that has been approved and not yet met, so that its PIN is worth nothing. */
export const endNdnApplication = operation(
  { ca: z.string(), id: z.string() },
  ({ workspace: { ring } }, { ca, id }) =>
    servicesOf(ring).get(ca)?.authority?.applications.cancel(id),
);
