// What a Noise file or certificate says, and whether its signatures hold.
import { Opener } from '../../../formats/opener.ts';
import { checkShowable, withKeys } from '../../../workspace/guarded-files.ts';
import { FILE, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { holdsKey, isOwnSubject, knowledgeOf, load, SOURCE } from '../certificates.ts';
import { displayName, subjectSha256Of } from '../format/certificate.ts';
import { certificatesIn, readNoiseFile } from '../format/file.ts';
import { decodeEnvelope } from '../format/key-file.ts';
import { fingerprintOf, isSigningKey, keyHexOf, spkiSha256Of } from '../format/keys.ts';
import type { Subject } from '../format/messages.ts';
import { subjectFacts } from '../format/summary.ts';
import { openKeyFile } from '../key-files.ts';
import { proofsFor } from '../records.ts';
import { reporter } from '../report.ts';

/** Null is absent, which differs from empty. */
function identityOf(subject: Subject) {
  const { id = null, name = null, role = null, keys, meta } = subject;
  return {
    id,
    name,
    role,
    keys: keys.map((key) => ({
      algorithm: key.algorithm ?? null,
      fingerprint: fingerprintOf(key),
      publicKey: keyHexOf(key),
    })),
    meta: meta.map(({ name = null, value = null }) => ({ name, value })),
    label: displayName(subject),
    facts: subjectFacts(subject),
  };
}

/** Needs no ring. */
export const showNoiseFile = operation(
  { file: FILE, passphrase: PASSPHRASE.optional() },
  async ({ files, signal }, { file, passphrase }) => {
    const found = readNoiseFile(await withKeys(files).read(file));
    if (found.kind !== 'private-key') {
      await checkShowable(files, file, found.bytes);
      const identities = certificatesIn(found).map(({ subject, signatures }) => ({
        ...identityOf(subject),
        signatures: signatures.length,
      }));
      return { kind: found.kind, identities };
    }
    const { algorithm, iterations } = decodeEnvelope(found.bytes);
    const { subject, skipped } = await openKeyFile(found.bytes, new Opener(passphrase, signal));
    const identities = [{ ...identityOf(subject), signatures: 0 }];
    return { kind: found.kind, identities, protection: { algorithm, iterations }, skipped };
  },
);

/**
 * Every signature in file order, each with the place of its `certificate`. Without an unlocked ring
 * nothing is trusted. `trusted` is about the first certificate, which is the subject of a chain.
 */
export const verifyNoiseCertificate = operation({ source: SOURCE }, async (context, { source }) => {
  const { chain } = await load(context, source);
  const report = reporter(knowledgeOf(context.workspace), chain);
  const signatures = chain.flatMap((certificate, index) =>
    report(certificate).map((signature) => ({ ...signature, certificate: index })),
  );
  return {
    identities: chain.map(({ subject }) => identityOf(subject)),
    signatures,
    trusted: signatures.some(({ certificate, trusted }) => certificate === 0 && trusted),
  };
});

/** How a certificate's subject stands with this ring. */
export const describeNoiseSubject = operation({ source: SOURCE }, async (context, { source }) => {
  const { ring } = context.workspace;
  const [{ subject }] = (await load(context, source)).chain;
  const isOwn = isOwnSubject(ring, subjectSha256Of(subject));
  const proven = new Set(proofsFor(ring, subject).flatMap((proof) => proof.proven));
  const heldKeys = subject.keys.filter((key) => holdsKey(ring, spkiSha256Of(key)));
  return {
    label: displayName(subject),
    facts: subjectFacts(subject, (key) =>
      proven.has(subject.keys.indexOf(key)) ? 'proven' : undefined,
    ),
    isOwn,
    namesOwnKey: heldKeys.length > 0,
    /** The signing key with which the owner can sign it as its subject. */
    ownSigningKey: heldKeys.filter(isSigningKey).map(spkiSha256Of)[0],
    signingKeys: subject.keys.filter(isSigningKey).map(keyHexOf),
    keyCount: subject.keys.length,
    provenCount: proven.size,
  };
});
