// Finding a CA, and asking it for a certificate.
import * as z from 'zod';
import { Conflict, InvalidInput, NotFound } from '../../../errors.ts';
import { nameText } from '../../../formats/ndn-names.ts';
import { withoutSpace } from '../../../formats/text.ts';
import { type Context, ITEM, operation } from '../../../workspace/operation.ts';
import {
  findNdnCertificate,
  isFromCa,
  ndnCertificatesOf,
  openCertificate,
} from '../certificates.ts';
import { briefly, CONTACT, PLACE, profileView, reach, reachTrustedCa } from '../contact.ts';
import { ask, type Open, REQUEST, requestsOf, settle } from '../enrolment.ts';
import { isCurrent } from '../format/certificate.ts';
import { enrolmentName, NDN_ENROLMENTS } from '../records.ts';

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

/** Changes nothing. `anchor` is the name of the anchor that vouches for the CA, if one does. */
export const lookUpNdnCa = operation(PLACE, (context, place) =>
  briefly(context, async (contact) => {
    const { profile, anchor } = await reach(context, contact, place);
    return { ...profileView(profile), anchor: anchor && nameText(anchor.certificate.identity) };
  }),
);

/** The names on offer, and the CA that offers them, which after a redirect is not the one asked. */
export const probeNdnCa = operation(CONTACT, (context, input) =>
  briefly(context, async (contact) => {
    const { profile, entries } = await reachTrustedCa(context, contact, {
      ...input,
      parameters: input.parameters ?? {},
    });
    return {
      ...profileView(profile),
      names: entries.map(({ name, longerBy }) => ({ name: nameText(name), longerBy })),
    };
  }),
);
