// Certificates for .bit names, and the `tls` items that publish them.
import * as z from 'zod';
import { familyOf } from '../../../crypto/key-types.ts';
import { InvalidInput } from '../../../errors.ts';
import { decodeText } from '../../../formats/text.ts';
import { spkiOf } from '../../../keyring/keys.ts';
import { checkKind } from '../../../workspace/guarded-files.ts';
import { type Exact, FILE, ITEM, operation } from '../../../workspace/operation.ts';
import { usableKey } from '../../../workspace/usable-key.ts';
import {
  certificatesFrom,
  keepCertificate,
  OPTIONAL_TEXT,
  PERIOD,
  periodOf,
  signatoryFor,
  signCertificate,
  SOURCE,
} from '../../x509/public.ts';
import { namecoinDraft, stepsOf } from '../format/dehydrated.ts';
import {
  compactJson,
  formatPlace,
  itemFacts,
  itemsIn,
  MAX_TEXT_BYTES,
  mergeItem,
  parseValueText,
  splitDomain,
  VALUE_LIMIT,
} from '../format/values.ts';
import { bitDomain, certificateRow, domainOf, FORM, itemOf, rehydrateAll } from '../rules.ts';

const PORT = z.number('Give a port from 1 to 65535.').int().min(1).max(65_535);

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

export const namecoinItem = operation(
  { ...SOURCE, form: FORM },
  async (context, { form, ...source }) => {
    const [certificate] = await certificatesFrom(context, source);
    return { item: compactJson(itemOf(certificate, form)) };
  },
);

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

/** Every certificate for `domain` whose signature verifies. `notes` says what was passed over, and why. */
export const rehydrateNamecoin = operation(
  {
    value: z.string().trim().min(1, 'Give a tls item, or the value of a name.'),
    domain: z.string().trim().min(1, 'Give the domain.').max(1000),
    port: PORT.optional(),
    out: FILE.optional(),
  },
  async ({ files }, { value, domain, port, out }) => {
    const { found, notes } = rehydrateAll(value, domain, port);
    const certificates = [...found.values()].map(certificateRow);
    if (out !== undefined) await files.write(out, certificates.map(({ pem }) => pem).join(''));
    return { domain, certificates, notes, file: out && files.nameOf(out) };
  },
);
