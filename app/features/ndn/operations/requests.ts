// Asking a CA for a certificate. A request that needs a code stays open until it is entered.
import { randomUUID } from 'node:crypto';
import type { Name } from '@ndn/packet';
import * as z from 'zod';
import { Conflict, InvalidInput, NotFound } from '../../../errors.ts';
import { CHALLENGES, type ChallengeName, DIALECTS } from '../format/ca-settings.ts';
import { isCurrent, ndnDocument, type NdnCertificate } from '../format/certificate.ts';
import { nameText, parseIdentity } from '../../../formats/ndn-names.ts';
import { isDataSignedBy } from '../format/packets.ts';
import { withoutSpace } from '../../../formats/text.ts';
import { addDocument } from '../../../keyring/documents.ts';
import { spkiOf } from '../../../keyring/keys.ts';
import { enrolmentName, NDN_ENROLMENTS, type NdnEnrolment } from '../records.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { requireMailbox } from '../protocol/mail.ts';
import type { CertificateRequest, Order, Standing } from '../protocol/requester.ts';
import { onAbort } from '../../../waiting.ts';
import { findKey } from '../../../workspace/lookup.ts';
import { type Context, ITEM, operation } from '../../../workspace/operation.ts';
import { type DocumentRow, rowOfDocument } from '../../../workspace/rows.ts';
import { stateFor } from '../../../workspace/workspace.ts';
import {
  findNdnCertificate,
  isFromCa,
  keyNameOf,
  markAuthority,
  ndnCertificatesOf,
  openCertificate,
} from '../certificates.ts';
import { CONTACT, Contact, reachTrustedCa } from './discovery.ts';
import { keyFor, parseEnd } from './identities.ts';

const REQUEST = {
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

interface Open {
  id: string;
  contact: Contact;
  request: CertificateRequest;
  issuer: NdnCertificate;
  enrolment: NdnEnrolment;
  awaited?: AwaitedCode;
  isBusy?: boolean;
}

const requestsOf = stateFor<Ring, Map<string, Open>>(() => new Map());

function settle({ workspace }: Context, open: Open, standing: Standing): NdnOutcome {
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
    gate.audit.append({
      action: 'import',
      decision: 'done',
      summary: `Obtain an NDN certificate for ${name} from ${ca}`,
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
async function ask(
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
    const { CertificateRequest, validityFor } = await import('../protocol/requester.ts');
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

export const requestNdnCertificate = operation(REQUEST, (context, input) => ask(context, input));

/** By possession while the certificate lasts and the CA offers that, and otherwise as it was first obtained. */
export const renewNdnCertificate = operation(
  {
    certificate: ITEM,
    address: CONTACT.address.optional(),
    fingerprint: CONTACT.fingerprint,
    challenge: REQUEST.challenge,
  },
  (context, { certificate: reference, address, fingerprint, challenge }) => {
    const { ring } = context.workspace;
    const { subject, spkiSha256s } = findNdnCertificate(ring, reference);
    const enrolment = ring
      .collection(NDN_ENROLMENTS)
      .get(enrolmentName(subject, spkiSha256s[0] ?? ''));
    if (!enrolment) {
      throw new NotFound(
        `${subject} was not obtained here, so its CA's address is not known. Request it once with its key, and it can be renewed after that.`,
      );
    }
    const { seconds, challenge: first, ...asBefore } = enrolment;
    const credential = ndnCertificatesOf(ring, enrolment.key, subject).find(
      (document) => isFromCa(document) && isCurrent(openCertificate(ring, document)),
    );
    const input = {
      ...asBefore,
      address: address ?? enrolment.address,
      fingerprint,
      challenge: challenge ?? (credential ? 'possession' : first),
      credential: credential?.id,
      until: seconds === undefined ? undefined : `${seconds}s`,
    };
    return ask(context, input, challenge ?? first);
  },
);

function findOpen({ workspace: { ring } }: Context, id: string): Open {
  const open = requestsOf(ring).get(id);
  if (!open) throw new NotFound('That request has ended. Start a new one.');
  return open;
}

/** An empty code is refused here, so that a stray Enter costs no try. */
export const enterNdnCode = operation(
  { id: z.string(), code: z.string().max(200) },
  async (context, { id, code: typed }) => {
    const open = findOpen(context, id);
    const code = withoutSpace(typed.normalize('NFKC'));
    if (code === '') throw new InvalidInput('Enter the code.', 'code');
    if (open.isBusy) throw new Conflict('A code is already being checked.');
    open.isBusy = true;
    context.progress('Checking the code…');
    return open.contact
      .during(context, async () => settle(context, open, await open.request.enterCode(code)))
      .finally(() => (open.isBusy = false));
  },
);

export const abandonNdnRequest = operation({ id: z.string() }, (context, { id }) =>
  findOpen(context, id).contact.close(),
);

export const listNdnRequests = operation({}, ({ workspace: { ring } }) =>
  [...requestsOf(ring).values()].flatMap(({ awaited }) => awaited ?? []),
);
