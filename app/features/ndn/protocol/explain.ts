// What the bytes that NDNCERT asks the gate to sign mean.
import { type Data, type Name, TT } from '@ndn/packet';
import { toHex } from '../../../crypto/bytes.ts';
import { keyTypeName } from '../../../crypto/key-types.ts';
import { typeOfPublicKey } from '../../../crypto/public-keys.ts';
import { attempt } from '../../../errors.ts';
import { daysBetween } from '../../../formats/dates.ts';
import { type Fact, roughDuration } from '../../../formats/display.ts';
import { CA, isCertificateName, nameText } from '../../../formats/ndn-names.ts';
import type { Explanation } from '../../../gate/request.ts';
import { isSelfSigned, readNdnCertificate, timeText } from '../format/certificate.ts';
import { Fields } from '../format/fields.ts';
import { TYPE } from '../format/messages.ts';
import { completeData, decodeData } from '../format/packets.ts';

export const REPLY = { kind: 'ndn-reply', title: 'Sign NDNCERT replies, never certificates' };
export const NONCE_BYTES = 16;

/** A later start would let a rule for short certificates give out a run of them in advance. */
const LATEST_START_MS = 600_000;

/** The elements that a reply at each step may have, beside those of an error. */
const REPLY_ELEMENTS = new Map<string, number[]>([
  ['PROBE', [TYPE.probeEntry, TYPE.redirect]],
  ['NEW', [TYPE.ecdhKey, TYPE.salt, TYPE.requestId, TYPE.challenge]],
  ['CHALLENGE', [TYPE.iv, TYPE.tag, TYPE.ciphertext]],
]);

function explanation(
  parts: Pick<Explanation, 'kind' | 'title'> & Partial<Explanation>,
): Explanation {
  return { assurance: 'understood', facts: [], warnings: [], notes: [], attributes: {}, ...parts };
}

function disguised(warning: string): Explanation {
  return explanation({
    kind: 'unknown',
    title: 'Sign unexpected bytes',
    assurance: 'disguised',
    warnings: [warning],
  });
}

/** The component after `<prefix>/CA`, if `name` has one and could not be taken for a certificate's. */
export function stepOf(prefix: Name, name: Name): string | undefined {
  const step = name.get(prefix.length + 1);
  const isOurs = prefix.append(CA).isPrefixOf(name) && !isCertificateName(name);
  return isOurs && step?.type === TT.GenericNameComponent ? step.text : undefined;
}

function isReply(prefix: Name, { name, contentType, sigInfo, content }: Data): boolean {
  const step = stepOf(prefix, name);
  if (step === undefined || contentType !== 0 || sigInfo.validity) return false;
  // A segment of the profile may be cut anywhere, but none of it comes from a requester.
  if (step === 'INFO') return true;
  const expected = REPLY_ELEMENTS.get(step);
  const allowed = expected && [...expected, TYPE.errorCode, TYPE.errorInfo];
  return (
    !!allowed && new Fields(content, 'reply').elements.every(({ type }) => allowed.includes(type))
  );
}

/** A CA's standing grant covers only what this finds to be a reply, and no certificate. */
export function explainReply(prefix: Name, draft: Uint8Array): Explanation {
  const data = attempt(() => decodeData(completeData(draft), 'reply'));
  if (!data || !attempt(() => isReply(prefix, data)))
    return disguised(
      `This is not an NDNCERT reply of ${nameText(prefix)}, and could be a certificate.`,
    );
  return explanation({
    kind: REPLY.kind,
    title: `Sign an NDNCERT ${stepOf(prefix, data.name)} reply`,
    facts: [{ label: 'Packet', value: nameText(data.name), style: 'code' }],
    attributes: { ndn_ca: nameText(prefix) },
  });
}

/** What the CA knows of a request beyond the certificate's own bytes. */
export interface Circumstances {
  facts?: Fact[];
  warnings?: string[];
  attributes?: Record<string, string>;
  isNameProven?: boolean;
}

export function explainCertificate(
  draft: Uint8Array,
  circumstances: Circumstances = {},
): Explanation {
  const certificate = attempt(() => readNdnCertificate(completeData(draft)));
  if (!certificate) return disguised('This is not an NDN certificate.');

  const { facts = [], warnings = [], attributes, isNameProven } = circumstances;
  const { identity, spki, spkiSha256, notBefore, notAfter } = certificate;
  const isOwn = isSelfSigned(certificate);
  return explanation({
    kind: isOwn ? 'ndn-self-signed' : 'ndn-certificate',
    title: isOwn ? 'Self-sign an NDN certificate' : 'Issue an NDN certificate',
    facts: [
      { label: 'Name', value: nameText(identity), style: 'code', claimed: !isOwn && !isNameProven },
      { label: 'Key', value: spkiSha256, style: 'hash', note: keyTypeName(typeOfPublicKey(spki)) },
      { label: 'Valid from', value: timeText(notBefore), style: 'time' },
      {
        label: 'Valid until',
        value: timeText(notAfter),
        style: 'time',
        note: roughDuration(notAfter - notBefore),
      },
      ...facts,
    ],
    warnings:
      notBefore > Date.now() + LATEST_START_MS
        ? [...warnings, `It does not start until ${timeText(notBefore)}.`]
        : warnings,
    notes: isOwn ? [] : ['Its holder can also certify any name under this one.'],
    attributes: {
      ...attributes,
      ndn_name: nameText(identity),
      validity_days: String(daysBetween(notBefore, notAfter)),
    },
  });
}

/** The CA chooses these bytes and they are signed bare, so they must not be anything more than a nonce. */
export function explainProof(nonce: Uint8Array, ca: Name, wanted: Name): Explanation {
  if (nonce.length !== NONCE_BYTES || attempt(() => decodeData(completeData(nonce), 'nonce')))
    return disguised(
      `${nameText(ca)} sent something other than a nonce to sign. It could be a packet in your name.`,
    );
  return explanation({
    kind: 'ndn-possession',
    title: 'Prove that you hold an NDN key',
    assurance: 'opaque',
    facts: [
      { label: 'To the CA', value: nameText(ca), style: 'code' },
      { label: 'To obtain', value: nameText(wanted), style: 'code' },
      { label: 'Nonce', value: toHex(nonce), style: 'hash' },
    ],
    attributes: { ndn_ca: nameText(ca), ndn_name: nameText(wanted) },
  });
}
