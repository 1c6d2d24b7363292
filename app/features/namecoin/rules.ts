// Which item publishes a certificate, and which certificates an item gives back.
import * as z from 'zod';
import { sha256Hex } from '../../crypto/digest.ts';
import { CountersignError, Damaged, InvalidInput, NotFound } from '../../errors.ts';
import { writePem } from '../../formats/pem.ts';
import { type Certificate, holderOf, readCertificate } from '../../formats/x509/certificate.ts';
import { alternativeNamesIn } from '../../formats/x509/extensions.ts';
import { asciiHost } from '../../formats/x509/general-names.ts';
import { validityProblems } from '../../formats/x509/path-rules.ts';
import { certificateDocument } from '../../formats/x509/summaries.ts';
import { dehydrate, rehydrate } from './format/dehydrated.ts';
import { daneItem, dehydratedItem } from './format/items.ts';
import { formatPlace, itemsIn, parseValueText, serves } from './format/values.ts';

export const NAMECOIN_FORMS = ['d8', 'dane', 'list'] as const;

export const FORM = z.enum(NAMECOIN_FORMS).default('d8');

/** As a browser would send it, since the certificate is rebuilt from that spelling. */
export function bitDomain(typed: string): string {
  const domain = asciiHost(typed.trim());
  if (domain && /[^*]\.bit$/.test(domain)) return domain;
  throw new InvalidInput(
    `"${typed}" is not a Namecoin domain. Write one such as example.bit or www.example.bit.`,
    'domain',
  );
}

export function itemOf(certificate: Certificate, form: z.output<typeof FORM>): unknown {
  return form === 'd8'
    ? dehydratedItem(dehydrate(certificate).dehydrated)
    : daneItem(certificate, form);
}

export function domainOf(
  certificate: Certificate,
  typed: string | undefined,
  form: z.output<typeof FORM>,
): string {
  const names = [
    ...alternativeNamesIn(certificate.extensions).map(({ value }) => value),
    holderOf(certificate) ?? '',
  ];
  const own = names.find((name) => /\.bit$/i.test(name));
  if (!typed && !own)
    throw new InvalidInput('The certificate names no .bit domain. Give one.', 'domain');
  const domain = bitDomain(typed ?? own ?? '');
  if (form === 'd8' && domain !== own)
    throw new InvalidInput(
      `Clients would rebuild the certificate for ${domain}, and it is signed for ${own ?? names[0]}.`,
      'domain',
    );
  return domain;
}

export function certificateRow(bytes: Uint8Array) {
  return {
    sha256: sha256Hex(bytes),
    pem: writePem('CERTIFICATE', bytes),
    facts: certificateDocument(bytes).facts,
  };
}

export function rehydrateAll(value: string, domain: string, port: number | undefined) {
  const all = itemsIn(parseValueText(value));
  const items = all.filter(({ place }) => serves(place, domain, port)).map(({ item }) => item);
  if (items.length === 0) {
    const places = [...new Set(all.map(({ place }) => formatPlace(place)))].join(', ');
    throw new NotFound(
      `The value has no tls item for ${domain}${port ? ` on port ${port}` : ''}.${places && ` It has some at ${places}.`}`,
    );
  }

  const found = new Map<string, Uint8Array>();
  const notes: string[] = [];
  for (const item of items) {
    try {
      if (item.form === 'd8') {
        const bytes = rehydrate(item.dehydrated, domain);
        found.set(sha256Hex(bytes), bytes);
      } else if ('why' in item) notes.push(item.why);
      else
        notes.push(
          ...(item.unusedBecause ? [item.unusedBecause] : []),
          'A dane item was passed over, since it is not a dehydrated certificate.',
        );
    } catch (error) {
      if (!(error instanceof CountersignError) || error instanceof InvalidInput) throw error;
      notes.push(error.message);
    }
  }
  if (found.size === 0)
    throw new Damaged(`No certificate could be rehydrated. ${[...new Set(notes)].join(' ')}`);

  for (const bytes of found.values())
    notes.push(
      ...validityProblems(readCertificate(bytes), new Date()).map(({ message }) => message),
    );
  return { found, notes };
}
