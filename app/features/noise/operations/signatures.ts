// Taking signatures into a certificate in the ring, and out again.
import * as z from 'zod';
import { equalBytes } from '../../../crypto/bytes.ts';
import { InvalidInput, NotFound } from '../../../errors.ts';
import { counted } from '../../../formats/display.ts';
import type { Document } from '../../../keyring/documents.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { refuseGuess } from '../../../workspace/lookup.ts';
import { FILE, ITEM, operation } from '../../../workspace/operation.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import {
  certificateOf,
  currentVersion,
  findNoiseDocument,
  knowledgeOf,
  load,
  revise,
} from '../certificates.ts';
import { displayName, subjectSha256Of } from '../format/certificate.ts';
import { digestOfKey, fingerprintDigits, fingerprintOf } from '../format/keys.ts';
import type { Certificate, Signature } from '../format/messages.ts';
import { checkSignature, signatureIdOf } from '../format/signature.ts';
import { reporter } from '../report.ts';

const MIN_REFERENCE_DIGITS = 6;

/** The blocks that `references` name, in their own order. Each is the start of an id, or of a signer's fingerprint. */
export function pickSignatures({ signatures }: Certificate, references: string[]): Signature[] {
  const names = signatures.map((block) => [signatureIdOf(block), digestOfKey(block.signingKey)]);
  const picked = new Set<Signature>();
  for (const reference of references) {
    const digits = fingerprintDigits(reference);
    const found = signatures.filter(
      (_, index) =>
        digits.length >= MIN_REFERENCE_DIGITS &&
        names[index]?.some((name) => name.startsWith(digits)),
    );
    if (found.length === 0) {
      throw new NotFound(
        `The certificate has no signature "${reference}". Name one by its id or by its signer's fingerprint, which "countersign noise verify" shows.`,
      );
    }
    if (new Set(names.flat().filter((name) => name.startsWith(digits))).size > 1)
      throw new InvalidInput(`"${reference}" fits several signatures or signers. Give more of it.`);
    for (const block of found) picked.add(block);
  }
  return signatures.filter((block) => picked.has(block));
}

function targetOf(ring: Ring, { subject }: Certificate): Document {
  const document = currentVersion(ring, subjectSha256Of(subject));
  if (document) return document;
  throw new NotFound(
    `The key ring has no certificate with exactly this subject ("${displayName(subject)}"). If it is yours, its names or keys were changed on the way. If it is someone else's, import it.`,
  );
}

/** Labels are not signed, so the same signature can come again under another name. */
function isAmong(blocks: Signature[], { signature }: Signature): boolean {
  return blocks.some(
    (other) => signature && other.signature && equalBytes(other.signature, signature),
  );
}

const validSignaturesOf = ({ subject, signatures }: Certificate) =>
  signatures.filter((block) => checkSignature(subject, block).valid);

/** The signatures in a file that the ring's copy of its certificate lacks. Changes nothing. */
export const reviewNoiseSignatures = operation({ file: FILE }, async (context, { file }) => {
  const { workspace } = context;
  const { chain } = await load(context, { file });
  const document = targetOf(workspace.ring, chain[0]);
  const present = validSignaturesOf(certificateOf(workspace.ring, document));
  const offered = new Map(chain[0].signatures.map((block) => [signatureIdOf(block), block]));
  const signatures = [...offered.values()].filter((block) => !isAmong(present, block));
  return {
    label: document.label,
    alreadyPresent: offered.size - signatures.length,
    signatures: reporter(knowledgeOf(workspace), chain)({ ...chain[0], signatures }),
  };
});

function record(
  { ring, gate }: Workspace,
  document: Document,
  certificate: Certificate,
  changed: Signature[],
  summary: string,
) {
  if (changed.length > 0) {
    gate.audit.done('noise', `${summary} the Noise certificate "${document.label}"`, {
      facts: changed.map(({ signingKey }) => ({
        label: 'Signing key',
        value: fingerprintOf(signingKey),
        style: 'code',
      })),
    });
  }
  const { id, label } = changed.length > 0 ? revise(ring, document, certificate) : document;
  return { certificateId: id, label, signatures: certificate.signatures.length };
}

/** Takes only the signature blocks from the file. Whatever else its sender put there is left behind. */
export const mergeNoiseSignatures = operation(
  { file: FILE, accept: z.array(z.string()) },
  async (context, { file, accept }) => {
    const { workspace } = context;
    const [received] = (await load(context, { file })).chain;
    const accepted = pickSignatures(received, accept);
    const unsound = accepted.find((block) => !checkSignature(received.subject, block).valid);
    if (unsound) {
      throw new InvalidInput(
        `The signature ${signatureIdOf(unsound)} does not verify, so it cannot be accepted.`,
      );
    }

    return workspace.ring.transaction(() => {
      const document = targetOf(workspace.ring, received);
      const certificate = certificateOf(workspace.ring, document);
      const present = validSignaturesOf(certificate);
      const added: Signature[] = [];
      for (const block of accepted) if (!isAmong([...present, ...added], block)) added.push(block);
      const merged = { ...certificate, signatures: [...certificate.signatures, ...added] };
      const summary = `Add ${counted(added.length, 'signature')} to`;
      return { ...record(workspace, document, merged, added, summary), added: added.length };
    });
  },
);

export const removeNoiseSignatures = operation(
  { item: ITEM, signatures: z.array(z.string()).min(1) },
  ({ workspace }, { item, signatures: references }) =>
    workspace.ring.transaction(() => {
      refuseGuess(workspace.ring, item);
      const document = findNoiseDocument(workspace.ring, item);
      const certificate = certificateOf(workspace.ring, document);
      const removed = pickSignatures(certificate, references);
      const signatures = certificate.signatures.filter((block) => !removed.includes(block));
      const summary = `Remove ${counted(removed.length, 'signature')} from`;
      return {
        ...record(workspace, document, { ...certificate, signatures }, removed, summary),
        removed: removed.length,
      };
    }),
);
