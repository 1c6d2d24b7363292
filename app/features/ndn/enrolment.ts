// One request for a certificate, from the first contact to its place in the ring.
import { randomUUID } from 'node:crypto';
import type { Name } from '@ndn/packet';
import * as z from 'zod';
import { InvalidInput } from '../../errors.ts';
import { nameText, parseIdentity } from '../../formats/ndn-names.ts';
import { addDocument } from '../../keyring/documents.ts';
import { spkiOf } from '../../keyring/keys.ts';
import type { Ring } from '../../keyring/ring.ts';
import { onAbort } from '../../waiting.ts';
import { findKey } from '../../workspace/lookup.ts';
import { type Context, ITEM } from '../../workspace/operation.ts';
import { type DocumentRow, rowOfDocument } from '../../workspace/rows.ts';
import { stateFor } from '../../workspace/workspace.ts';
import {
  findNdnCertificate,
  isFromCa,
  keyNameOf,
  markAuthority,
  ndnCertificatesOf,
  openCertificate,
} from './certificates.ts';
import { Contact, CONTACT, reachTrustedCa } from './contact.ts';
import { type ChallengeName, CHALLENGES, DIALECTS } from './format/ca-settings.ts';
import { isCurrent, type NdnCertificate, ndnDocument } from './format/certificate.ts';
import { isDataSignedBy } from './format/packets.ts';
import { keyFor, parseEnd } from './identities.ts';
import { requireMailbox } from './protocol/mail.ts';
import type { CertificateRequest, Order, Standing } from './protocol/requester.ts';
import { NDN_ENROLMENTS, type NdnEnrolment } from './records.ts';

export const REQUEST = {
  ...CONTACT,
  /** Absent, the first name that the CA suggests. */
  name: z.string().optional(),
  /** Absent, a new key. */
  key: ITEM.optional(),
  /** Absent, `possession` if there is a credential, `email` if there is an address, and otherwise `pin`. */
  challenge: z.enum(CHALLENGES).optional(),
  email: z.string().optional(),
  /** For `possession`. Absent, a certificate of this ring that covers the name. */
  credential: ITEM.optional(),
  until: z.string().optional(),
  dialect: z.enum(DIALECTS).default('deployed'),
};
type RequestInput = z.output<z.ZodObject<typeof REQUEST>>;

export interface AwaitedCode extends Extract<Standing, { state: 'need-code' }> {
  id: string;
  name: string;
  ca: string;
  /** So that the CA's operator can tell this request from another for the same name. */
  spkiSha256: string;
  /** Where the code is sent, if it is not a PIN from the operator. */
  email: string | undefined;
}

export type NdnOutcome = AwaitedCode | { state: 'issued'; certificate: DocumentRow };

export interface Open {
  id: string;
  contact: Contact;
  request: CertificateRequest;
  issuer: NdnCertificate;
  enrolment: NdnEnrolment;
  awaited?: AwaitedCode;
  isBusy?: boolean;
}

export const requestsOf = stateFor<Ring, Map<string, Open>>(() => new Map());

export function settle({ workspace }: Context, open: Open, standing: Standing): NdnOutcome {
  const { ring, gate } = workspace;
  const { id, contact, request, issuer, enrolment } = open;
  const { name, key } = enrolment;
  const ca = nameText(issuer.identity);
  workspace.changed('services');
  if (standing.state === 'need-code') {
    const email = request.challenge === 'email' ? enrolment.email : undefined;
    return (open.awaited = { ...standing, id, name, ca, spkiSha256: key, email });
  }

  contact.close();
  return ring.transaction(() => {
    addDocument(ring.documents, ndnDocument(issuer));
    markAuthority(ring, issuer.sha256);
    const { document } = addDocument(ring.documents, ndnDocument(standing.certificate));
    ring.collection(NDN_ENROLMENTS).put(enrolment);
    gate.audit.done('import', `Obtain an NDN certificate for ${name} from ${ca}`, {
      facts: [{ label: 'Certificate', value: document.sha256, style: 'hash' }],
    });
    return { state: 'issued', certificate: rowOfDocument(ring, document) };
  });
}

/** The current certificate from `issuer` whose name is closest to `identity`, among those whose keys are here. */
function credentialFor(ring: Ring, issuer: NdnCertificate, identity: Name): NdnCertificate {
  const wanted = `${nameText(identity)}/`;
  const [best] = ring.keys
    .list()
    .flatMap(({ spkiSha256, binnedAt }) => (binnedAt ? [] : ndnCertificatesOf(ring, spkiSha256)))
    .filter((document) => isFromCa(document) && wanted.startsWith(`${document.subject}/`))
    .map((document) => openCertificate(ring, document))
    .filter(
      (certificate) => isCurrent(certificate) && isDataSignedBy(certificate.data, issuer.spki),
    )
    .sort((a, b) => b.identity.length - a.identity.length);
  if (best) return best;
  throw new InvalidInput(
    `The key ring has no current certificate from this CA that covers ${nameText(identity)}. Use another challenge.`,
    'challenge',
  );
}

/** `earlier` is the challenge by which the name was first obtained, to fall back on in a renewal. */
export async function ask(
  context: Context,
  input: RequestInput,
  earlier?: ChallengeName,
): Promise<NdnOutcome> {
  const { workspace, progress } = context;
  const { ring, gate } = workspace;
  const { address, dialect } = input;
  const given =
    input.email ?? (input.challenge === 'email' ? (input.parameters?.email ?? '') : undefined);
  const email = given === undefined ? undefined : requireMailbox(given, 'email');
  const challenge = input.challenge ?? (input.credential ? 'possession' : email ? 'email' : 'pin');
  const named = input.name === undefined ? undefined : parseIdentity(input.name);
  const notAfter = input.until === undefined ? undefined : parseEnd(input.until);
  const seconds = notAfter && Math.round((notAfter - Date.now()) / 1000);
  const parameters = input.parameters ?? (named ? undefined : {});

  const contact = new Contact(context);
  return contact.during(context, async () => {
    const { CertificateRequest, validityFor } = await import('./protocol/requester.ts');
    const { network, profile, entries } = await reachTrustedCa(context, contact, {
      ...input,
      parameters,
    });
    const identity = named ?? entries[0]?.name;
    if (!identity) throw new InvalidInput('The CA suggests no name, so give one.', 'name');
    const name = nameText(identity);
    // A renewal takes what it can get; anyone else is told if what they asked for cannot be had.
    const validity = validityFor(profile, notAfter, { shorten: earlier !== undefined });

    let credential: Order['credential'];
    if (challenge === 'possession') {
      const certificate = input.credential
        ? openCertificate(ring, findNdnCertificate(ring, input.credential))
        : credentialFor(ring, profile.certificate, identity);
      credential = { certificate, key: findKey(ring, certificate.spkiSha256) };
    }

    const key = await keyFor(context, input.key, identity);
    progress(`Asking for ${name}…`);
    const request = await CertificateRequest.open({
      ...{ gate, network, profile, validity, dialect, email, credential, progress },
      signal: contact.signal,
      key: {
        spkiSha256: key.spkiSha256,
        type: key.type,
        spki: spkiOf(key),
        locator: keyNameOf(ring, key, identity),
      },
      challenges: [...new Set([challenge, earlier ?? challenge])],
    });

    const ca = nameText(parseIdentity(input.ca));
    const enrolment = {
      name,
      key: key.spkiSha256,
      address,
      ca,
      parameters,
      email,
      dialect,
      seconds,
      challenge: earlier ?? challenge,
    };
    const open = { id: randomUUID(), contact, request, issuer: profile.certificate, enrolment };
    requestsOf(ring).set(open.id, open);
    onAbort(contact.signal, () => {
      requestsOf(ring).delete(open.id);
      workspace.changed('services');
    });
    return settle(context, open, await request.begin());
  });
}
