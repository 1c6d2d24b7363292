// A Noise certificate as the ring lists it and as people read it.
import { sha256Hex } from '../../../crypto/digest.ts';
import { counted, type Fact, visible } from '../../../formats/display.ts';
import type { ParsedDocument } from '../../../formats/documents.ts';
import { displayName, encodeCertificate, subjectSha256Of } from './certificate.ts';
import { fingerprintOf, spkiSha256Of, typeOf } from './keys.ts';
import type { Certificate, KeyInfo, Meta, Signature, Subject } from './messages.ts';
import { checkSignature, isSelfSignature, timeOf } from './signature.ts';

/** A meta name is anyone's choice, so it stays out of the label, where it could pass for one of ours. */
export function metaFacts(label: string, meta: Meta[]): Fact[] {
  return meta.map(({ name = '', value = '' }) => ({ label, value: visible(`${name} = ${value}`) }));
}

export function privateUseCount(subject: Subject): number {
  return [subject, ...subject.keys, ...subject.meta].flatMap(({ unknown = [] }) => unknown).length;
}

function keyFact(key: KeyInfo, note?: string): Fact {
  const value = fingerprintOf(key);
  return typeOf(key)
    ? { label: `${key.algorithm} key`, value, style: 'code', note }
    : { label: 'Other key', value, style: 'code', note: `unknown algorithm "${key.algorithm}"` };
}

/** The window leaves line breaks in a string as they are, and in a name they are hidden characters too. */
export function subjectFacts(
  subject: Subject,
  noteOn: (key: KeyInfo) => string | undefined = () => undefined,
): Fact[] {
  const { id, name, role, keys, meta } = subject;
  const privateUse = privateUseCount(subject);
  const named = Object.entries({ Subject: name, Id: id, Role: role }).flatMap(([label, value]) =>
    value === undefined
      ? []
      : { label, value: visible(value), note: value === '' ? 'empty' : undefined },
  );
  return [
    ...(id || name ? [] : [{ label: 'Identity', value: 'Anonymous' }]),
    ...named,
    ...metaFacts('Meta', meta),
    ...keys.map((key) => keyFact(key, noteOn(key))),
    ...(privateUse > 0 ? [{ label: 'Private use', value: counted(privateUse, 'field') }] : []),
  ];
}

/** The term of the signature that lasts longest. The subject's own counts only if nobody else has signed. */
function periodOf(subject: Subject, sound: Signature[]) {
  const others = sound.filter((block) => !isSelfSignature(subject, block));
  const [longest] = (others.length > 0 ? others : sound)
    .map(({ terms }) => [timeOf(terms?.validFrom), timeOf(terms?.validTo)])
    .sort(([, a = Number.MAX_VALUE], [, b = Number.MAX_VALUE]) => b - a);
  const [notBefore, notAfter] = (longest ?? []).map((time) =>
    time === undefined ? undefined : new Date(time).toISOString(),
  );
  return { notBefore, notAfter };
}

const spkiSha256sOf = (keys: KeyInfo[]) => [
  ...new Set(keys.flatMap((key) => spkiSha256Of(key) ?? [])),
];

export function noiseDocument(
  certificate: Certificate,
  links: Record<string, string> = {},
): ParsedDocument {
  const { subject, signatures } = certificate;
  const bytes = encodeCertificate(certificate);
  const valid = signatures
    .map((block) => ({ block, ...checkSignature(subject, block) }))
    .filter((checked) => checked.valid);
  const dated = valid.flatMap(({ block, state }) => (state === 'unreadable-dates' ? [] : block));
  const selfSigners = spkiSha256sOf(
    valid.flatMap(({ block }) => (isSelfSignature(subject, block) && block.signingKey) || []),
  ).join(' ');
  return {
    bytes,
    summary: {
      format: 'noise',
      sha256: sha256Hex(bytes),
      subject: displayName(subject),
      caption: subject.role || undefined,
      spkiSha256s: spkiSha256sOf(subject.keys),
      ...periodOf(subject, dated),
      authority: false,
      links: {
        ...links,
        noiseSubject: subjectSha256Of(subject),
        signed: `${signatures.length}`,
        ...(selfSigners && { selfSigners }),
      },
    },
    facts: [
      ...subjectFacts(subject),
      { label: 'Signatures', value: `${signatures.length || 'None'}` },
    ],
  };
}
