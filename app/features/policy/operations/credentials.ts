// Signing credentials, and those in the ring. One counts only once the owner accepts it with the passphrase.
import * as z from 'zod';
import { equalBytes } from '../../../crypto/bytes.ts';
import { Conflict, InvalidInput, NotFound, Refused } from '../../../errors.ts';
import { parseAssertions } from '../../../formats/keynote/assertions.ts';
import { credentialDocument, readCredential } from '../../../formats/keynote/credentials.ts';
import { planSignature, SIGNING_ALGORITHMS } from '../../../formats/keynote/signatures.ts';
import { sourceOfText } from '../../../formats/keynote/source.ts';
import { objectionToKey } from '../../../gate/policy/objections.ts';
import { standingOf } from '../../../gate/policy/rulebook.ts';
import { OWNER } from '../../../gate/request.ts';
import type { Document } from '../../../keyring/documents.ts';
import { ACCEPTANCES, currentPairings } from '../../../keyring/policy.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { findDocument } from '../../../workspace/lookup.ts';
import { FILE, ITEM, LABEL, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { store } from '../../../workspace/storage.ts';
import { wordingAdvice } from '../advice.ts';
import { credentialsOf, describe, trustedPrincipals } from '../credentials.ts';
import {
  explainCredential,
  findSigner,
  onlyAssertion,
  writeCredential,
  WRITING,
} from '../delegation.ts';
import { holderOf } from '../form.ts';
import { changePolicy } from '../rules.ts';

export const listPolicyCredentials = operation({}, ({ workspace: { ring } }) =>
  ring.snapshot(() => {
    const trusted = trustedPrincipals(ring);
    return credentialsOf(ring).map((document) => describe(ring, document, trusted));
  }),
);

export const showPolicyCredential = operation({ item: ITEM }, ({ workspace: { ring } }, { item }) =>
  describe(ring, findDocument(ring, item, 'keynote')),
);

function record(ring: Ring, document: Document, withdrawnAt?: string) {
  const { label, sha256, addedAt } = document;
  const pairings = currentPairings(ring);
  ring.collection(ACCEPTANCES).put({ label, sha256, addedAt, pairings, withdrawnAt });
  const result = describe(ring, document);
  return {
    summary: `${withdrawnAt ? 'Withdraw' : 'Accept'} the credential "${label}"`,
    facts: [{ label: 'SHA-256', value: sha256, style: 'hash' as const }, ...result.facts],
    result,
  };
}

const CHOICE = { item: ITEM, ringPassphrase: PASSPHRASE };

/** Accepting it again renews it for the present pairings. */
export const acceptPolicyCredential = operation(CHOICE, (context, { item, ringPassphrase }) =>
  changePolicy(context, ringPassphrase, (ring) => {
    const document = findDocument(ring, item, 'keynote');
    if (document.binnedAt)
      throw new NotFound(`"${document.label}" is in the bin. Restore it first.`);
    readCredential(ring.documents.body(document));
    return record(ring, document);
  }),
);

export const withdrawPolicyCredential = operation(CHOICE, (context, { item, ringPassphrase }) =>
  changePolicy(context, ringPassphrase, (ring) => {
    const document = findDocument(ring, item, 'keynote');
    if (standingOf(ring, document) === 'withdrawn')
      throw new Conflict(`"${document.label}" is already withdrawn.`);
    return record(ring, document, new Date().toISOString());
  }),
);

export const previewKeynoteCredential = operation(WRITING, ({ workspace: { ring } }, input) => {
  const text = writeCredential(ring, findSigner(ring, input.signer), input);
  const { assertions, problems } = parseAssertions(sourceOfText(text));
  const warnings = assertions.flatMap((assertion) => [...wordingAdvice(assertion)]);
  return { text: { exact: text }, problems, warnings: [...new Set(warnings)] };
});

export const listKeynoteAlgorithms = operation({}, () => SIGNING_ALGORITHMS);

/** The credential is kept in the ring, where it does not count until it is accepted. */
export const signKeynoteCredential = operation(
  {
    ...WRITING,
    algorithm: z.string().optional(),
    label: LABEL.optional(),
    out: FILE.optional(),
  },
  async ({ workspace, files, signal }, { label, out, ...input }) => {
    const { ring, gate } = workspace;
    const key = findSigner(ring, input.signer);
    const { assertion, authorizer } = onlyAssertion(writeCredential(ring, key, input), key);
    const usual = `sig-${authorizer.certificate ? 'x509' : 'rsa'}-sha256-base64`;
    const name = input.algorithm?.toLowerCase().replace(/:$/, '') || usual;
    if (!SIGNING_ALGORITHMS.includes(name))
      throw new InvalidInput(
        `Countersign does not sign with "${name}". Choose from: ${SIGNING_ALGORITHMS.join(', ')}.`,
        'algorithm',
      );
    if (out) files.checkWritable(out);

    const plan = planSignature(assertion, name);
    const signature = await gate.sign({
      key: key.spkiSha256,
      use: 'keynote',
      requester: OWNER,
      signal,
      message: plan.message,
      algorithm: plan.algorithm,
      explain(message) {
        // The message may be a digest, which says nothing but can be checked against the text.
        if (!equalBytes(message, plan.message))
          throw new Refused('These bytes are not those of the credential.');
        return explainCredential(assertion, plan, objectionToKey(ring, authorizer, new Date()));
      },
    });

    const document = credentialDocument(readCredential(plan.finish(signature)));
    const summary = { ...document.summary, subject: label ?? document.summary.subject };
    const kept = store(
      workspace,
      { keys: [], documents: [{ ...document, summary }] },
      () => `Keep the credential "${summary.subject}"`,
    );
    if (out) await files.write(out, document.bytes);
    const { id = '', label: keptLabel = '' } = kept.documents[0] ?? {};
    return { id, label: keptLabel, sha256: summary.sha256, algorithm: name };
  },
);

export const keynotePrincipal = operation({ item: ITEM }, ({ workspace: { ring } }, { item }) =>
  holderOf(ring, item),
);
