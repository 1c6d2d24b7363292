// The parts of a pretend release: a throwaway identity, an earlier release, and the build.
import { toHex } from '../../crypto/bytes.ts';
import { Damaged } from '../../errors.ts';
import { Asn1 } from '../../formats/asn1.ts';
import { CMS, encodeDetachedSignature } from '../../formats/cms.ts';
import { readCmsSigners } from '../../formats/signed-files/cms-signers.ts';
import { readCertificate } from '../../formats/x509/certificate.ts';
import { certificateDocument } from '../../formats/x509/summaries.ts';
import { withSignature } from '../../formats/x509/writing.ts';
import { spkiOf } from '../../keyring/keys.ts';
import { unlessAborted } from '../../waiting.ts';
import { findKey } from '../../workspace/lookup.ts';
import type { Context } from '../../workspace/operation.ts';
import { store } from '../../workspace/storage.ts';
import { planSample, type SampleApp } from './apple/sample.ts';
import { identityOf, Requester } from './build/requester.ts';
import type { Link } from './format/link.ts';
import type { Identity } from './format/plan.ts';
import { judge } from './judgement.ts';
import { titleOf } from './presentation.ts';
import { recordRelease, RELEASES } from './records.ts';
import { TEST_ALGORITHM, testCertificate } from './test-certificate.ts';
import { verifyItem } from './verifiers.ts';

export const NAME = 'Countersign test identity';
const WAIT_MS = 3_600_000;

/** Under a name that is kept for examples, so that no real product's history is touched. */
const EARLIER = {
  identifier: 'example.countersign.demo',
  version: '4.7.0',
  entitlements: ['com.apple.security.device.camera'],
  helperEntitlements: ['com.apple.security.cs.allow-jit'],
} satisfies SampleApp;

const LATEST = {
  ...EARLIER,
  version: '4.7.1',
  helperEntitlements: [
    ...EARLIER.helperEntitlements,
    'com.apple.security.cs.disable-library-validation',
  ],
};

export async function certify({ workspace, signal }: Context, keyId: string) {
  const key = findKey(workspace.ring, keyId);
  const { toBeSigned, algorithm } = testCertificate(NAME, spkiOf(key), 'Developer ID Application');
  const step = {
    key: key.spkiSha256,
    use: 'x509-request',
    kind: 'test-certificate',
    title: 'Self-sign the test identity',
    signal,
  } as const;
  const signature = await workspace.gate.signStep(step, toBeSigned, TEST_ALGORITHM);
  const bytes = withSignature(toBeSigned, algorithm, signature);
  const { certificates } = store(
    workspace,
    { keys: [], documents: [certificateDocument(bytes)] },
    () => "Keep the test identity's certificate",
  );
  return {
    items: certificates.map(({ id }) => id),
    identity: identityOf(readCertificate(bytes), []),
  };
}

/** Gives the approval something to compare with. Nothing is signed for it. */
export async function recordEarlier({ workspace }: Context, identity: Identity, pairing: string) {
  const { item } = planSample(identity, EARLIER);
  const content = (async function* () {})();
  const proof = await verifyItem(item, {
    identity,
    now: new Date(),
    content,
    pause: () => undefined,
  });
  const products = [judge(proof, item.name, identity, undefined)];
  const { ring } = workspace;
  const record = recordRelease(
    ring,
    {
      release: identity.key.slice(0, 16),
      label: titleOf(products),
      approvedBy: 'Nobody: the demo made this one up',
      pairing,
    },
    products,
  );
  ring.collection(RELEASES).update(record, { state: 'signed' });
}

/** Puts a signature into CMS, and checks that as its recipient would. */
function finished(
  { certificate, algorithm }: Identity,
  message: Uint8Array,
  signature: Uint8Array,
) {
  const parts = { certificate, chain: [], signedAttributes: message, algorithm, signature };
  const cms = encodeDetachedSignature({ ...parts, hash: 'sha256' });
  const [signer] = readCmsSigners(cms).signers;
  const signed = Asn1.parse(message, 'signed attributes').children.find(
    (attribute) => attribute.at(0).oid() === CMS.messageDigest,
  );
  if (!signed || !signer?.certificate || !signer.isMadeBy(signer.certificate.spki))
    throw new Damaged('The test signature does not verify.');
  return { fileSha256: toHex(signed.at(1).at(0).octets()), signatureBytes: cms.length };
}

/** As `countersign sign`, for an app in memory. The hash and the size are those of its last signature, the app's own. */
export async function pretendToBuild(link: Link, signal: AbortSignal) {
  const requester = new Requester(link, () => {});
  async function build() {
    const [identity] = await requester.greet(WAIT_MS);
    if (!identity) throw new Damaged('The signer offered no key.');
    const planned = planSample(identity, LATEST);
    const { release } = await requester.propose([planned]);
    const results: ReturnType<typeof finished>[] = [];
    await planned.finish({
      signal,
      stamp: async () => undefined,
      async sign(parts) {
        const made = await requester.sign(0, parts);
        for (const [index, { message }] of parts.entries())
          results.push(finished(identity, message, made[index] ?? new Uint8Array()));
        return made;
      },
    });
    const last = results.at(-1);
    if (!last) throw new Damaged('The test release has no signature.');
    return { ...last, release, signatures: results.length };
  }

  try {
    const result = await unlessAborted(build(), signal);
    await requester.finish();
    return result;
  } catch (error) {
    await requester.finish('The test was stopped.');
    throw error;
  }
}
