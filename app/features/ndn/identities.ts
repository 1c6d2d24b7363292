import type { Name } from '@ndn/packet';
import { InvalidInput } from '../../errors.ts';
import { parseDate } from '../../formats/dates.ts';
import { nameText } from '../../formats/ndn-names.ts';
import { OWNER } from '../../gate/request.ts';
import { whyNot } from '../../gate/uses.ts';
import { addDocument, type Document, documentsOfKey } from '../../keyring/documents.ts';
import { type Key, spkiOf } from '../../keyring/keys.ts';
import { findKey } from '../../workspace/lookup.ts';
import type { Context } from '../../workspace/operation.ts';
import { generateKey } from '../keys/public.ts';
import { keyNameOf } from './certificates.ts';
import { draftCertificate, ndnDocument, readNdnCertificate, SELF } from './format/certificate.ts';
import { completeData, schemeOf } from './format/packets.ts';
import { explainCertificate } from './protocol/explain.ts';

export const DEFAULT_SELF_SIGNED_LIFE = '5y';

/** The key named, or else a new P-256 key, which every NDN tool takes. One left by a failed attempt is used again. */
export async function keyFor(
  context: Context,
  reference: string | undefined,
  identity: Name,
): Promise<Key> {
  const { ring } = context.workspace;
  if (reference) return findKey(ring, reference);
  const label = nameText(identity);
  const isSpare = (key: Key) =>
    key.label === label &&
    !whyNot(ring, key, 'ndn') &&
    documentsOfKey(ring.documents, key.spkiSha256).length === 0;
  return (
    ring.keys.list().find(isSpare) ??
    findKey(ring, (await generateKey(context, { type: 'p256', label })).id)
  );
}

export function parseEnd(until: string): number {
  const end = parseDate(until, { field: 'until', edge: 'end' }).getTime();
  if (end <= Date.now()) throw new InvalidInput('That time has passed.', 'until');
  return end;
}

export async function selfSign(
  { workspace, signal }: Context,
  key: Key,
  identity: Name,
  notAfter: number,
): Promise<Document> {
  const { ring, gate } = workspace;
  const keyName = keyNameOf(ring, key, identity);
  // An hour early, for requesters whose clocks are behind.
  const subject = { keyName, spki: spkiOf(key), notBefore: Date.now() - 3_600_000, notAfter };
  const draft = draftCertificate(subject, SELF, { locator: keyName, type: key.type });
  const signature = await gate.sign({
    key: key.spkiSha256,
    use: 'ndn',
    requester: OWNER,
    signal,
    message: draft,
    algorithm: schemeOf(key.type).algorithm,
    explain: explainCertificate,
  });
  const document = ndnDocument(readNdnCertificate(completeData(draft, signature)));
  return ring.transaction(() => addDocument(ring.documents, document).document);
}
