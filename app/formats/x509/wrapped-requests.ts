// Windows wraps a request in signed PKCS #7: as it is for a renewal, or else in CMC (RFC 5272).
import { attempt } from '../../errors.ts';
import { Asn1, TAG } from '../asn1.ts';
import type { FileContents } from '../contents.ts';
import { classifyToBeSigned } from './signed.ts';
import { csrDocument } from './summaries.ts';

const PKI_DATA = '1.3.6.1.5.5.7.12.2';

/** Adds the requests that `contentInfo` wraps, if any, and says what of the wrapping is passed over. */
export function readWrappedRequests(contentInfo: Asn1, contents: FileContents): void {
  const wrapped = attempt(() => {
    const content = contentInfo.at(1).at(0).at(2);
    const inner = Asn1.parse(content.at(1).at(0).octets(), 'request');
    if (content.at(0).oid() === PKI_DATA) return { isCmc: true, parts: inner.at(1).children };
    return classifyToBeSigned(inner.at(0)) === 'csr' ? { isCmc: false, parts: [inner] } : undefined;
  });
  if (!wrapped) return;

  contents.expectEntries(wrapped.parts.length);
  for (const part of wrapped.parts) {
    if (!wrapped.isCmc) contents.addDocument(csrDocument(part.encoded));
    else if (part.tag === TAG.context(0)) contents.addDocument(csrDocument(part.at(1).encoded));
    else contents.skipped.push('A CMC request that is not in the PKCS #10 form.');
  }
  contents.skipped.push(
    wrapped.isCmc
      ? 'The CMC wrapping of the request, with any names or extensions that it adds.'
      : 'The PKCS #7 wrapping of the request, which names the certificate to be renewed.',
  );
}
