import * as z from 'zod';
import { Cancelled, InvalidInput, Refused } from '../../errors.ts';
import { grouped } from '../../formats/display.ts';
import { nameText, parseIdentity } from '../../formats/ndn-names.ts';
import { withoutSpace } from '../../formats/text.ts';
import { onAbort } from '../../waiting.ts';
import type { Context } from '../../workspace/operation.ts';
import { addAnchor, anchorsOf } from './certificates.ts';
import { timeText } from './format/certificate.ts';
import type { Profile } from './format/messages.ts';
import { parseAddress } from './protocol/address.ts';
import type { Network } from './protocol/network.ts';

export const PLACE = { address: z.string().max(1000), ca: z.string() };

export const CONTACT = {
  ...PLACE,
  /** The SHA-256 of the CA's certificate, as its operator gave it. If it is right, the certificate becomes an anchor. */
  fingerprint: z.string().max(200).optional(),
  /** What to tell PROBE. Without them that step is left out. */
  parameters: z.record(z.string().max(64), z.string().max(256)).optional(),
};
type Place = z.output<z.ZodObject<typeof PLACE>>;
export type ContactInput = z.output<z.ZodObject<typeof CONTACT>>;

const loadDiscovery = () => import('./protocol/discovery.ts');

/** A connection that lasts until it is closed or the ring locks. */
export class Contact {
  readonly #closing = new AbortController();
  readonly signal = this.#closing.signal;

  constructor({ workspace: { locking } }: Context) {
    onAbort(
      this.signal,
      onAbort(locking, () => this.close(locking.reason)),
    );
  }

  close(reason: unknown = new Cancelled()): void {
    this.#closing.abort(reason);
  }

  /** Runs `work`, and closes if the user cancels it meanwhile or it fails. */
  async during<T>({ signal }: Context, work: () => Promise<T>): Promise<T> {
    const stopListening = onAbort(signal, () => this.close(signal.reason));
    try {
      return await work();
    } catch (error) {
      this.close(error);
      throw error;
    } finally {
      stopListening();
    }
  }
}

export async function briefly<T>(
  context: Context,
  work: (contact: Contact) => Promise<T>,
): Promise<T> {
  const contact = new Contact(context);
  return contact.during(context, () => work(contact)).finally(() => contact.close());
}

export async function reach({ workspace, progress }: Context, contact: Contact, place: Place) {
  const [address, prefix] = [parseAddress(place.address), parseIdentity(place.ca, 'ca')];
  const [{ Network }, { fetchProfile, findAnchor }] = await Promise.all([
    import('./protocol/network.ts'),
    loadDiscovery(),
  ]);
  progress(`Looking for ${nameText(prefix)}…`);
  const network: Network = new Network(contact.signal);
  await network.connect(address);
  const profile = await fetchProfile(network, prefix);
  return {
    network,
    profile,
    anchor: await findAnchor(network, profile, anchorsOf(workspace.ring)),
  };
}

/** The CA to ask, which is trusted, and the names that it suggests if it was probed. */
export async function reachTrustedCa(
  context: Context,
  contact: Contact,
  { fingerprint, parameters, ...place }: ContactInput,
) {
  const { network, profile, anchor } = await reach(context, contact, place);
  const { prefix, certificate } = profile;
  if (fingerprint !== undefined) {
    if (withoutSpace(fingerprint).replaceAll(':', '').toLowerCase() !== certificate.sha256) {
      throw new InvalidInput(
        `The certificate of ${nameText(prefix)} does not have that fingerprint. Check all 64 digits with its operator: something else may be answering in its name.`,
        'fingerprint',
      );
    }
    if (!anchor) addAnchor(context.workspace, certificate, prefix);
  } else if (!anchor) {
    throw new Refused(
      `No current trust anchor vouches for ${nameText(prefix)}. Confirm with its operator that its fingerprint is ${grouped(certificate.sha256)}, or add an anchor.`,
    );
  }
  const probed = parameters && (await (await loadDiscovery()).probe(network, profile, parameters));
  return { network, profile: probed?.profile ?? profile, entries: probed?.entries ?? [] };
}

export function profileView({
  prefix,
  info,
  probeParameters,
  maxValiditySeconds,
  certificate,
}: Profile) {
  return {
    ca: nameText(prefix),
    ...{ info, probeParameters, maxValiditySeconds },
    fingerprint: certificate.sha256,
    notAfter: timeText(certificate.notAfter),
  };
}
