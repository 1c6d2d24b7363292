// Finds a key's X.509 certificate and its issuers among a ring's documents. It does not judge trust.
import { attempt } from '../errors.ts';
import { type Certificate, readCertificate } from '../formats/x509/certificate.ts';
import { isSignedBy } from '../formats/x509/signed.ts';
import { type Document, documentIndex, type Documents, documentsOfKey } from './documents.ts';

const MAX_CHAIN_LENGTH = 10;

/** The live certificates whose subject has this `nameLink`. */
export const certificatesNamed = documentIndex(({ format, binnedAt, links }) =>
  format === 'x509' && !binnedAt && links.subject ? [links.subject] : [],
);

/** Undefined if the record is damaged. */
export function certificateIn(documents: Documents, document: Document): Certificate | undefined {
  return attempt(() => readCertificate(documents.body(document)));
}

/** Those valid now come first, and among equals the one that lasts longest. */
export function bestFirst(documents: Document[], now = new Date().toISOString()): Document[] {
  const isCurrent = ({ notBefore = now, notAfter = now }: Document) =>
    Number(notBefore <= now && now <= notAfter);
  return documents.toSorted(
    (a, b) => isCurrent(b) - isCurrent(a) || (b.notAfter ?? '').localeCompare(a.notAfter ?? ''),
  );
}

/** A key's X.509 certificates, best first. One from a CA is preferred to a self-signed stand-in. */
export function certificatesOfKey(
  documents: Documents,
  spkiSha256: string,
  now = new Date().toISOString(),
): Document[] {
  const all = bestFirst(
    documentsOfKey(documents, spkiSha256).filter(
      ({ format, binnedAt }) => format === 'x509' && !binnedAt,
    ),
    now,
  );
  const isPreferred = ({ links, notBefore = now, notAfter = now }: Document) =>
    Number(links.subject !== links.issuer && notBefore <= now && now <= notAfter);
  return all.toSorted((a, b) => isPreferred(b) - isPreferred(a));
}

/** The issuers of `certificate`, nearest first, as far as the ring has them. Each link's signature is checked. */
export function issuersOf(documents: Documents, certificate: Document): Document[] {
  const read = (document: Document) => certificateIn(documents, document);
  const chain = [certificate];

  for (let last = certificate; chain.length < MAX_CHAIN_LENGTH;) {
    const signed = read(last);
    if (!signed || (last.links.subject === last.links.issuer && isSignedBy(signed, signed.spki)))
      break;
    const issuer = bestFirst(certificatesNamed(documents, last.links.issuer ?? '')).find(
      (candidate) => {
        const spki = chain.some(({ id }) => id === candidate.id)
          ? undefined
          : read(candidate)?.spki;
        return spki && isSignedBy(signed, spki);
      },
    );
    if (!issuer) break;
    chain.push((last = issuer));
  }
  return chain.slice(1);
}
