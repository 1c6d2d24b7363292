import * as z from 'zod';
import { generateKeyPair } from '../../../crypto/private-keys.ts';
import { NotFound } from '../../../errors.ts';
import { whyNot } from '../../../gate/uses.ts';
import { ITEM, operation } from '../../../workspace/operation.ts';
import { rowOfDocument } from '../../../workspace/rows.ts';
import { store } from '../../../workspace/storage.ts';
import {
  findNoiseDocument,
  holdsKey,
  identityContents,
  noiseDocumentOf,
  OWN,
  principalOf,
} from '../certificates.ts';
import { displayName, noiseCWarnings } from '../format/certificate.ts';
import { fingerprintOf, KEY_ALGORITHMS, KEY_TYPES, keyInfoOf } from '../format/keys.ts';
import { MAX_META } from '../format/messages.ts';

const TEXT = z
  .string()
  .trim()
  .max(1000, 'That can have at most 1,000 characters.')
  .refine((text) => !/[\p{Cc}\p{Cs}]/u.test(text), 'That holds a control character. Remove it.');

/** Each entry is typed as NAME=VALUE. Blank ones are passed over, as a text area has them. */
export const META = z
  .array(TEXT)
  .transform((entries) => entries.filter(Boolean))
  .pipe(
    z
      .array(z.string().regex(/^[^=]+=/, 'Write each meta entry as NAME=VALUE.'))
      .max(MAX_META, `There can be at most ${MAX_META} meta entries.`),
  )
  .transform((entries) =>
    entries.map((entry) => {
      const at = entry.indexOf('=');
      return { name: entry.slice(0, at).trim(), value: entry.slice(at + 1).trim() };
    }),
  )
  .prefault([]);

/** Its `id` is a key's, which lasts. The certificate gets a new id whenever its signatures change. */
export const createNoiseIdentity = operation(
  {
    id: TEXT.optional(),
    name: TEXT.optional(),
    role: TEXT.optional(),
    meta: META,
    algorithms: z
      .array(z.enum(KEY_ALGORITHMS))
      .min(1, 'Choose at least one key.')
      .default([...KEY_ALGORITHMS]),
  },
  async ({ workspace }, { id, name, role, meta, algorithms }) => {
    const chosen = KEY_ALGORITHMS.filter((algorithm) => algorithms.includes(algorithm));
    const pairs = await Promise.all(chosen.map((name) => generateKeyPair(KEY_TYPES[name])));
    const keys = pairs.map(({ spki }) => keyInfoOf('spki', spki));
    const subject = {
      id: id || undefined,
      name: name || undefined,
      role: role || undefined,
      keys,
      meta,
    };
    const label = displayName(subject);
    const stored = store(
      workspace,
      identityContents(subject, pairs),
      (what) => `Create the Noise identity "${label}": ${what}`,
    );
    return {
      id: principalOf(stored.keys)?.id ?? '',
      certificateId: stored.certificates[0]?.id ?? '',
      label,
      keys: keys.map((key) => ({ algorithm: key.algorithm, fingerprint: fingerprintOf(key) })),
      warnings: noiseCWarnings(subject),
    };
  },
);

/** The owner's identities that can sign now. Each `id` is that of a signing key. */
export const listNoiseSigners = operation({}, ({ workspace: { ring } }) =>
  ring.keys.list().flatMap((key) => {
    const document = key.type === 'ed25519' && noiseDocumentOf(ring, key);
    if (!document || whyNot(ring, key, 'noise')) return [];
    const { id, label, spkiSha256 } = key;
    return { id, label, spkiSha256, role: document.caption };
  }),
);

/** For keys that came into the ring in some other format than their certificate. */
export const adoptNoiseCertificate = operation(
  { item: ITEM },
  ({ workspace: { ring, gate } }, { item }) =>
    ring.transaction(() => {
      const document = findNoiseDocument(ring, item);
      if (!document.spkiSha256s.some((key) => holdsKey(ring, key))) {
        throw new NotFound(
          `The key ring has none of the keys of "${document.label}". Import its private key file.`,
        );
      }
      gate.audit.done('noise', `Adopt the Noise certificate "${document.label}" as an identity`);
      const links = { ...document.links, ...OWN };
      return rowOfDocument(ring, ring.documents.update(document, { links }));
    }),
);
