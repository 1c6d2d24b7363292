// What the bytes of a remote signing request mean.
import { equalBytes, toHex } from '../../crypto/bytes.ts';
import { digest } from '../../crypto/digest.ts';
import { attempt } from '../../errors.ts';
import { appleIdentityOf } from '../../formats/apple/profiles.ts';
import {
  readSignedAttributes,
  type SignedAttributes,
} from '../../formats/apple/signed-attributes.ts';
import { CMS } from '../../formats/cms.ts';
import { disguiseOf, DISGUISES } from '../../formats/disguises.ts';
import { counted, type Fact, roughDuration } from '../../formats/display.ts';
import type { Certificate } from '../../formats/x509/certificate.ts';
import type { Explanation, Requester } from '../../gate/request.ts';

/** Clocks differ, and a request may have waited behind others for as long as a session lasts. */
const MAX_CLOCK_DIFFERENCE_MS = 15 * 60_000;
const CDHASH_BYTES = 20;

/** The checksums that an installer package's table of contents can have, by their length. */
const CHECKSUMS: Record<number, string> = { 16: 'MD5', 20: 'SHA-1', 32: 'SHA-256', 64: 'SHA-512' };

const NO_FILE_NAME = 'No file name is sent, so Countersign cannot tell which file this is.';
const INSTALLER_NOTE =
  'An installer package takes four requests. The first two only measure the size of a signature, and look like the real ones.';

export interface Setting {
  requester: Requester;
  certificate: Certificate;
  /** The request before this one in the session. */
  previous: Uint8Array | undefined;
  now: Date;
}

type Content = Pick<Explanation, 'kind' | 'title' | 'assurance' | 'facts'> & Partial<Explanation>;

/** Code for old systems has a SHA-1 directory first, and then nothing ties its code hashes to the digest that is signed. */
function explainCode({ codeHashes, messageDigest }: SignedAttributes): Omit<Content, 'assurance'> {
  const isTied = codeHashes[0]?.hash === 'sha256';
  const facts = codeHashes
    .toSorted((a, b) => Number(b.hash === 'sha256') - Number(a.hash === 'sha256'))
    .map(({ hash, digest }, index): Fact => ({
      label: index === 0 ? 'Code hash' : `Code hash (${hash.replace('sha', 'SHA-')})`,
      value: toHex(digest.subarray(0, CDHASH_BYTES)),
      style: 'hash',
      ...((!isTied || index > 0) && { claimed: true }),
    }));
  if (!isTied) facts.push({ label: 'Signed digest', value: toHex(messageDigest), style: 'hash' });
  const attributes = isTied
    ? { code_hash: toHex(messageDigest.subarray(0, CDHASH_BYTES)) }
    : undefined;
  return {
    kind: 'apple-code',
    title: 'Sign macOS code',
    facts,
    notes: [NO_FILE_NAME],
    attributes: attributes ?? {},
  };
}

function explainAttributes(attributes: SignedAttributes, { previous, now }: Setting): Content {
  const { codeHashes, messageDigest, signingTime, contentType, oddities } = attributes;
  const warnings = oddities.map(
    (oddity) => `Countersign does not fully understand this request. ${oddity}`,
  );
  const assurance = oddities.length > 0 ? 'unknown' : 'understood';

  const common: Fact[] = [
    { label: 'Content type', value: contentType === CMS.data ? 'Data' : contentType },
  ];
  if (signingTime) {
    common.unshift({
      label: 'Signing time',
      value: signingTime.toISOString(),
      style: 'time',
      claimed: true,
    });
    const difference = signingTime.getTime() - now.getTime();
    if (Math.abs(difference) > MAX_CLOCK_DIFFERENCE_MS) {
      warnings.push(
        `The signing time is ${roughDuration(difference)} in the ${difference > 0 ? 'future' : 'past'}.`,
      );
    }
  }

  if (codeHashes.length > 0) {
    const { facts, ...code } = explainCode(attributes);
    return { ...code, assurance, facts: [...facts, ...common], warnings };
  }

  if (
    previous &&
    previous.length in CHECKSUMS &&
    equalBytes(digest('sha256', previous), messageDigest)
  ) {
    const facts: Fact[] = [
      {
        label: 'Checksum',
        value: toHex(previous),
        style: 'hash',
        note: 'as in the request before',
      },
      ...common,
    ];
    return {
      kind: 'installer',
      title: 'Sign an installer package',
      assurance: oddities.length > 0 ? 'unknown' : 'opaque',
      facts,
      warnings,
      notes: [INSTALLER_NOTE],
    };
  }

  const facts: Fact[] = [
    { label: 'File hash', value: toHex(messageDigest), style: 'hash' },
    ...common,
  ];
  return { kind: 'cms', title: 'Sign a file', assurance, facts, warnings, notes: [NO_FILE_NAME] };
}

function explainContent(message: Uint8Array, setting: Setting): Content {
  const size: Fact = { label: 'Size', value: counted(message.length, 'byte') };

  const disguise = disguiseOf(message);
  if (disguise) {
    const warning = `These bytes are ${DISGUISES[disguise]}, not code. A build never asks for that: approving would put this key's name to it.`;
    return {
      kind: disguise,
      title: `Sign ${DISGUISES[disguise]}`,
      assurance: 'disguised',
      facts: [size],
      warnings: [warning],
    };
  }

  const attributes = attempt(() => readSignedAttributes(message));
  if (attributes) return explainAttributes(attributes, setting);

  const checksum = CHECKSUMS[message.length];
  if (checksum) {
    const facts: Fact[] = [
      {
        label: 'Checksum',
        value: toHex(message),
        style: 'hash',
        note: `the length of ${checksum}`,
      },
    ];
    const notes = [
      'A bare checksum could be of anything; only its length suggests an installer.',
      INSTALLER_NOTE,
    ];
    return {
      kind: 'installer',
      title: 'Sign an installer package',
      assurance: 'opaque',
      facts,
      notes,
    };
  }

  return {
    kind: 'unknown',
    title: 'Sign unknown data',
    assurance: 'unknown',
    facts: [size, { label: 'SHA-256', value: toHex(digest('sha256', message)), style: 'hash' }],
    warnings: [
      'Countersign does not understand these bytes. They are not what rcodesign sends for code or an installer.',
    ],
  };
}

export function validityWarning(
  { notBefore, notAfter }: Certificate,
  now: Date,
): string | undefined {
  if (now > notAfter) return `The certificate expired on ${notAfter.toISOString().slice(0, 10)}.`;
  return now < notBefore
    ? `The certificate is not valid until ${notBefore.toISOString().slice(0, 10)}.`
    : undefined;
}

export function explainRemoteRequest(message: Uint8Array, setting: Setting): Explanation {
  const { requester, certificate, now } = setting;
  const content = explainContent(message, setting);
  const apple = appleIdentityOf(certificate);
  const signs = { 'apple-code': 'code', installer: 'installers' }[content.kind];

  const warnings = [
    ...(content.warnings ?? []),
    requester.kind === 'anonymous' &&
      'The requester is unknown: anyone who has your certificate can make this request. Approve only if you took the join string from your own build.',
    validityWarning(certificate, now),
    apple &&
      signs &&
      apple.signs !== signs &&
      `A ${apple.profile} certificate is for ${apple.signs}, not ${signs}. macOS will reject this signature.`,
  ].filter((warning) => typeof warning === 'string');

  const profile: Fact[] = apple
    ? [{ label: 'Apple profile', value: apple.profile, note: apple.team && `team ${apple.team}` }]
    : [];
  return { notes: [], attributes: {}, ...content, facts: [...content.facts, ...profile], warnings };
}
