import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { binItems } from '../../app/features/keys/operations/items.ts';
import { describeX509 } from '../../app/features/x509/operations/details.ts';
import { setX509Anchor, verifyX509 } from '../../app/features/x509/operations/trust.ts';
import { needsOutside, outsidePath } from '../support/project.ts';
import { lockedContext, newRing } from '../support/rings.ts';
import { CA, chain, LEAF, opensslCertificate, opensslCrl } from '../support/x509.ts';

const DAY_MS = 86_400_000;

test('a chain in the ring is valid only while its root is a chosen anchor outside the bin', async (t) => {
  const context = await newRing(t);
  const ids = [];
  for (const { file } of chain(CA, CA, LEAF).made)
    ids.push((await importFile(context, { file })).certificates[0].id);
  const check = () => verifyX509(context, { item: ids[2] });

  assert.match(
    (await check()).problems[0].message,
    /"Level 0" vouches for itself, and is not one of your trust anchors/,
  );
  await setX509Anchor(context, { item: ids[0], trusted: true });
  assert.deepEqual((await check()).problems, []);
  assert.deepEqual(
    (await check()).path.map(({ id }) => id),
    ids.toReversed(),
  );
  await setX509Anchor(context, { item: ids[0], trusted: false });
  assert.equal((await check()).valid, false);
  await setX509Anchor(context, { item: ids[0], trusted: true });
  await binItems(context, { items: [ids[0]] });
  assert.match((await check()).problems[0].message, /is missing/);
});

test('an imported list revokes only under the right key, and a later list lifts a hold', async (t) => {
  const context = await newRing(t);
  const [root, leaf] = chain(CA, LEAF).made;
  await importFile(context, { file: root.file });
  await setX509Anchor(context, { item: 'Level 0', trusted: true });
  async function rulesAfter(file) {
    await importFile(context, { file });
    return (await verifyX509(context, { file: leaf.file })).problems.map(({ rule }) => rule);
  }

  const impostor = opensslCertificate('/O=Example/CN=Level 0', { extensions: CA });
  await importFile(context, { file: impostor.file });
  assert.deepEqual(await rulesAfter(opensslCrl(impostor, [leaf])), []);
  const earlier = { options: ['-crl_lastupdate', '20200102000000Z'] };
  assert.deepEqual(
    await rulesAfter(opensslCrl(root, [{ ...leaf, reason: 'certificateHold' }], earlier)),
    ['revoked'],
  );
  assert.deepEqual(await rulesAfter(opensslCrl(root, [])), []);
});

const APPLE = {
  'developer-id-application': ['Developer ID Application', 'DeveloperIDCA'],
  'developer-id-installer': ['Developer ID Installer', 'DeveloperIDCA'],
  'apple-development': ['Apple Development', 'AppleWWDRCAG3'],
  'apple-distribution': ['Apple Distribution', 'AppleWWDRCAG3'],
  '3rd-party-mac': ['Mac Installer Distribution', 'AppleWWDRCAG3'],
};

for (const [name, [profile, intermediate]] of Object.entries(APPLE)) {
  test(
    `Apple's ${profile} certificate chains to Apple's root while it was valid`,
    needsOutside,
    async (t) => {
      const context = lockedContext(t);
      const file = outsidePath('apple', `apple-signed-${name}.cer`);
      const { subject, validFrom, validTo } = new X509Certificate(readFileSync(file));
      const check = (time) =>
        verifyX509(context, {
          file,
          anchors: [outsidePath('apple/AppleIncRootCertificate.cer')],
          intermediates: [outsidePath('apple', `${intermediate}.cer`)],
          at: new Date(time).toISOString(),
        });

      const { problems, apple, path } = await check(Date.parse(validFrom) + DAY_MS);
      assert.deepEqual(problems, []);
      assert.equal(path.at(-1).name, 'Apple Root CA');
      assert.deepEqual([apple.profile, apple.team], [profile, /^OU=(\w{10})$/m.exec(subject)[1]]);
      assert.equal((await check(Date.parse(validTo) + DAY_MS)).problems[0].rule, 'expired');
      const [{ details }] = await describeX509(context, { file });
      assert.ok(details.some(({ label, value }) => label === 'Apple marker' && value === profile));
    },
  );
}
