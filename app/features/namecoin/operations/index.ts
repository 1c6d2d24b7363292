// Certificates for .bit names, and the `tls` items that publish them.
import * as z from 'zod';
import { sha256Hex } from '../../../crypto/digest.ts';
import { familyOf } from '../../../crypto/key-types.ts';
import { CountersignError, Damaged, InvalidInput, NotFound } from '../../../errors.ts';
import { dehydrate, namecoinDraft, rehydrate, stepsOf } from '../format/dehydrated.ts';
import { daneItem, dehydratedItem } from '../format/items.ts';
import {
  compactJson,
  formatPlace,
  itemFacts,
  itemsIn,
  MAX_TEXT_BYTES,
  mergeItem,
  parseValueText,
  serves,
  splitDomain,
  VALUE_LIMIT,
} from '../format/values.ts';
import { writePem } from '../../../formats/pem.ts';
import { decodeText } from '../../../formats/text.ts';
import { type Certificate, holderOf, readCertificate } from '../../../formats/x509/certificate.ts';
import { alternativeNamesIn } from '../../../formats/x509/extensions.ts';
import { asciiHost } from '../../../formats/x509/general-names.ts';
import { validityProblems } from '../../../formats/x509/path-rules.ts';
import { certificateDocument } from '../../../formats/x509/summaries.ts';
import { spkiOf } from '../../../keyring/keys.ts';
import { signCertificate } from '../../x509/signing.ts';
import { checkKind } from '../../../workspace/guarded-files.ts';
import { type Exact, FILE, ITEM, operation } from '../../../workspace/operation.ts';
import { usableKey } from '../../../workspace/usable-key.ts';
import { certificatesFrom, SOURCE } from '../../x509/lookup.ts';
import { keepCertificate, signatoryFor } from '../../x509/storage.ts';
import { OPTIONAL_TEXT, PERIOD, periodOf } from '../../x509/terms.ts';

export const NAMECOIN_FORMS = ['d8', 'dane', 'list'] as const;

const FORM = z.enum(NAMECOIN_FORMS).default('d8');
const PORT = z.number('Give a port from 1 to 65535.').int().min(1).max(65_535);

/** As a browser would send it, since the certificate is rebuilt from that spelling. */
function bitDomain(typed: string): string {
  const domain = asciiHost(typed.trim());
  if (domain && /[^*]\.bit$/.test(domain)) return domain;
  throw new InvalidInput(
    `"${typed}" is not a Namecoin domain. Write one such as example.bit or www.example.bit.`,
    'domain',
  );
}

export const readNamecoinFile = operation(
  { file: FILE },
  async ({ files }, { file }): Promise<Exact> => {
    const exact = decodeText(await files.read(file, MAX_TEXT_BYTES), 'Namecoin value');
    checkKind(files, file, exact, /\[\s*\d|d8\\*"/, 'Namecoin value');
    return { exact };
  },
);

/** Finds mistakes in a form before a key is generated for it. */
export const checkNamecoinTerms = operation(
  { domain: z.string(), ...PERIOD },
  (_, { domain, ...period }) => {
    periodOf(period, '1d');
    return { domain: bitDomain(domain) };
  },
);

/** `value` is the name's present value. It is only checked here, so that a fault in it shows before anything is signed. */
export const createNamecoinCertificate = operation(
  {
    key: ITEM,
    domain: z.string(),
    ...PERIOD,
    form: FORM,
    value: z.string().default(''),
    out: FILE.optional(),
  },
  async (context, { key: reference, domain: typed, form, value, out, ...period }) => {
    const domain = bitDomain(typed);
    const key = usableKey(context.workspace.ring, reference, 'x509-request');
    if (form === 'd8' && familyOf(key.type) === 'rsa')
      throw new InvalidInput(
        `With an RSA key, a dehydrated certificate cannot fit in a name's ${VALUE_LIMIT} bytes. Use a P-256 key.`,
        'key',
      );
    if (value.trim()) mergeItem(parseValueText(value), splitDomain(domain).labels, {});

    const { notBefore, notAfter } = periodOf(period, '365d');
    const spki = spkiOf(key);
    const draft = namecoinDraft(domain, {
      spki,
      notBefore: stepsOf(notBefore),
      notAfter: stepsOf(notAfter),
    });
    return keepCertificate(
      context,
      await signCertificate(signatoryFor(context, spki, out), draft),
      out,
    );
  },
);

function itemOf(certificate: Certificate, form: z.output<typeof FORM>): unknown {
  return form === 'd8'
    ? dehydratedItem(dehydrate(certificate).dehydrated)
    : daneItem(certificate, form);
}

export const namecoinItem = operation(
  { ...SOURCE, form: FORM },
  async (context, { form, ...source }) => {
    const [certificate] = await certificatesFrom(context, source);
    return { item: compactJson(itemOf(certificate, form)) };
  },
);

function domainOf(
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

/** The name's whole value: `value`, which is its present one, with this certificate's item merged in. */
export const namecoinValue = operation(
  {
    ...SOURCE,
    form: FORM,
    domain: OPTIONAL_TEXT,
    port: PORT.default(443),
    value: z.string().default(''),
    keep: z.boolean().default(false),
  },
  async (context, { form, port, value: present, keep, ...input }) => {
    const [certificate] = await certificatesFrom(context, input);
    const item = itemOf(certificate, form);
    const domain = domainOf(certificate, input.domain, form);
    const { name, labels } = splitDomain(domain);
    const place = [...labels, '_tcp', `_${port}`];
    const merged = mergeItem(present.trim() ? parseValueText(present) : {}, place, item, { keep });
    const value = compactJson(merged.value);
    const bytes = Buffer.byteLength(value);
    const wildcard =
      form === 'd8' && domain.startsWith('*.')
        ? [
            'Clients rebuild a certificate for the name that they asked for, which is never a wildcard. Use the dane form.',
          ]
        : [];
    return {
      domain,
      name,
      place: formatPlace(place),
      item: compactJson(item),
      value,
      bytes,
      limit: VALUE_LIMIT,
      fits: bytes <= VALUE_LIMIT,
      warnings: [...merged.warnings, ...wildcard],
    };
  },
);

/** Lists the items of a value. It checks no signatures, which need the domain. */
export const describeNamecoinValue = operation({ value: z.string() }, (_, { value }) =>
  itemFacts(itemsIn(parseValueText(value))),
);

function certificateRow(bytes: Uint8Array) {
  return {
    sha256: sha256Hex(bytes),
    pem: writePem('CERTIFICATE', bytes),
    facts: certificateDocument(bytes).facts,
  };
}

/** Every certificate for `domain` whose signature verifies. `notes` says what was passed over, and why. */
export const rehydrateNamecoin = operation(
  {
    value: z.string().trim().min(1, 'Give a tls item, or the value of a name.'),
    domain: z.string().trim().min(1, 'Give the domain.').max(1000),
    port: PORT.optional(),
    out: FILE.optional(),
  },
  async ({ files }, { value, domain, port, out }) => {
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
    const certificates = [...found.values()].map(certificateRow);
    if (out !== undefined) await files.write(out, certificates.map(({ pem }) => pem).join(''));
    return { domain, certificates, notes, file: out && files.nameOf(out) };
  },
);
