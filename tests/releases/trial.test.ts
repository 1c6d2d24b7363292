import assert from 'node:assert/strict';
import { test } from 'node:test';
import { tryTestSignature } from '../../app/features/releases/operations/trial.ts';
import { releasesOf } from '../../app/features/releases/records.ts';
import { pairingsOf } from '../../app/keyring/pairings.ts';
import { newRing, silence } from '../support/rings.ts';

test('the test release asks once, and leaves nothing behind however it ends', async (t) => {
  const context = await newRing(t);
  const { approver, workspace } = context;
  const left = () => [
    workspace.ring.keys.list(),
    pairingsOf(workspace.ring),
    releasesOf(workspace.ring),
  ];

  const { signer, relay, fileSha256, signatureBytes, signatures } = await tryTestSignature(
    context,
    {},
  );
  assert.deepEqual(
    [signer, signatures, approver.prompts.length],
    ['Countersign test identity', 4, 1],
  );
  assert.match(`${relay} ${fileSha256}`, /^ws:\/\/127\.0\.0\.1:\d+\/ [0-9a-f]{64}$/);
  assert.ok(signatureBytes > 1000);
  assert.match(approver.prompts[0].explanation.warnings[0], /^New since 4\.7\.0: Example Helper/);
  assert.deepEqual(left(), [[], [], []]);

  approver.answer = () => ({ choice: 'deny' });
  await assert.rejects(tryTestSignature(context, {}), { code: 'refused' });
  assert.deepEqual(left(), [[], [], []]);

  const stop = new AbortController();
  approver.answer = () => (stop.abort(new Error('Stopped.')), silence());
  await assert.rejects(tryTestSignature({ ...context, signal: stop.signal }, {}), /Stopped/);
  assert.deepEqual(left(), [[], [], []]);
});
