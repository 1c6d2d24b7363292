// A build that holds the pairing's secret and cheats with an app, against the whole of the signer.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { signInRounds } from '../../app/features/releases/apple/rounds.ts';
import { planSample } from '../../app/features/releases/apple/sample.ts';
import { receiveRelease } from '../../app/features/releases/arrivals.ts';
import { Requester } from '../../app/features/releases/build/requester.ts';
import { pairingNamed } from '../../app/keyring/pairings.ts';
import { linkedPair } from '../support/links.ts';
import { policyRing } from '../support/policy.ts';
import { CAMERA } from '../support/products.ts';
import { auditOf } from '../support/rings.ts';

/** The rounds that an honest build would send for this app. */
async function roundsOf(identity, app?) {
  const rounds = [];
  const sign = async (parts) => (rounds.push(parts), parts.map(({ message }) => message));
  const { signal } = new AbortController();
  const hash = () => ({ sha1: Buffer.alloc(20), sha256: Buffer.alloc(32) });
  const { evidence } = planSample(identity, app).item;
  await signInRounds(evidence, { sign, async stamp() {}, signal }, { write() {}, hash });
  return rounds;
}

const inPlaceOfFirst = async (identity, message) => [
  [{ ...(await roundsOf(identity))[0][0], message }],
];

/** `rounds` end with the one that must be refused. */
const CHEATS = {
  'evidence that does not match': {
    reason: /Info\.plist of/,
    spoil({ programs: [{ slices }] }) {
      slices[0].slots[1] = Buffer.from(String(slices[0].slots[1]).replace('1.0.0', '9.0.0'));
    },
  },
  'a directory that is not in the plan': {
    reason: /not what was approved/,
    rounds: async (identity) => (await roundsOf(identity, { identifier: 'com.other' })).slice(0, 1),
  },
  'one use too many': {
    reason: /sent again/,
    rounds: async (identity) => Array(2).fill((await roundsOf(identity))[0]),
  },
  'an entitlement that was added after approval': {
    reason: /not what was approved/,
    rounds: (identity) => roundsOf(identity, { entitlements: [CAMERA] }),
  },
  'a certificate in disguise': {
    reason: /a certificate, in the guise of "Example\.app"/,
    rounds: (identity) => inPlaceOfFirst(identity, identity.certificate.toBeSigned.encoded),
  },
};

for (const [what, { reason, spoil, rounds }] of Object.entries(CHEATS)) {
  test(`a build gets no signature for ${what}, and that is logged`, async (t) => {
    const ring = await policyRing(t);
    const [near, far] = linkedPair();
    const over = receiveRelease(ring.workspace, pairingNamed(ring.workspace.ring, 'ci'), far);
    const requester = new Requester(near, () => {});
    const [identity] = await requester.greet(60_000);
    const planned = planSample(identity);
    spoil?.(planned.item.evidence);

    const sent = (await rounds?.(identity)) ?? [];
    const expected = sent.slice(0, -1).flat().length;
    await assert.rejects(async () => {
      await requester.propose([planned]);
      for (const parts of sent) await requester.sign(0, parts);
    }, reason);

    assert.equal((await over).state, 'refused');
    const entries = auditOf(ring);
    assert.equal(entries.filter(({ messageSha256 }) => messageSha256).length, expected);
    assert.equal(entries.at(-1).decision, 'denied');
    assert.match(entries.at(-1).reason, reason);
    assert.equal(ring.approver.prompts.length, spoil ? 0 : 1);
  });
}
