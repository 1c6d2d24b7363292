// Running a CA, and what it has issued.
import * as z from 'zod';
import { Cancelled, Conflict, InvalidInput, NotFound, toFailure } from '../../../errors.ts';
import { nameText, parseIdentity } from '../../../formats/ndn-names.ts';
import { aborted, onAbort, unlessAborted } from '../../../waiting.ts';
import { MIN_FINGERPRINT_DIGITS } from '../../../workspace/lookup.ts';
import { operation } from '../../../workspace/operation.ts';
import { newestFirst } from '../ledger.ts';
import { NDN_CAS, NDN_ISSUED, NDN_REVOCATIONS, NDN_TRANSPORT } from '../records.ts';
import { issuerFor, serve, Service, servicesOf } from '../services.ts';
import { CA_NAME, caRow, findCa } from './authorities.ts';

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

/** Newest first. */
export const listNdnIssued = operation(
  { ca: z.string().optional() },
  ({ workspace: { ring } }, { ca }) => {
    const wanted = ca && nameText(parseIdentity(ca, 'ca'));
    return ring
      .collection(NDN_ISSUED)
      .list()
      .filter((record) => !wanted || record.ca === wanted)
      .sort(newestFirst)
      .map(({ id, ...record }) => ({
        ...record,
        revokedAt: ring.collection(NDN_REVOCATIONS).get(record.sha256)?.revokedAt,
      }));
  },
);

/**
 * `certificate` is the start of a fingerprint, or a name. A name stands for every certificate issued
 * for it or under it, since its holder could have obtained any of those.
 */
export const revokeNdnCertificates = operation(
  {
    certificate: z.string().trim().min(1, 'Name a certificate.'),
    dryRun: z.boolean().default(false),
  },
  ({ workspace: { ring, gate } }, { certificate: reference, dryRun }) =>
    ring.transaction(() => {
      const name = /^(ndn:)?\//.test(reference)
        ? nameText(parseIdentity(reference, 'certificate'))
        : undefined;
      const found = ring
        .collection(NDN_ISSUED)
        .list()
        .filter(({ identity, sha256 }) =>
          name
            ? `${identity}/`.startsWith(`${name}/`)
            : reference.length >= MIN_FINGERPRINT_DIGITS &&
              sha256.startsWith(reference.toLowerCase()),
        );
      if (found.length === 0)
        throw new NotFound(
          `No CA of this key ring issued "${reference}". "countersign ndn ca issued" lists what they have.`,
        );
      if (!name && found.length > 1)
        throw new InvalidInput(
          `"${reference}" fits ${found.length} certificates. Give more of the fingerprint.`,
        );

      const revocations = ring.collection(NDN_REVOCATIONS);
      const fresh = found.filter(({ sha256 }) => !revocations.get(sha256));
      for (const { name, sha256, identity } of dryRun ? [] : fresh) {
        revocations.put({ name, sha256, revokedAt: new Date().toISOString() });
        gate.audit.done('revoke', `Revoke an NDN certificate of ${identity}`, {
          facts: [{ label: 'Certificate', value: sha256, style: 'hash' }],
        });
      }
      return { revoked: fresh.map(({ name, sha256 }) => ({ name, sha256 })) };
    }),
);
