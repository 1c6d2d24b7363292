import assert from 'node:assert/strict';
import { test } from 'node:test';
import { judge } from '../../app/features/releases/judgement.ts';
import { titleOf } from '../../app/features/releases/presentation.ts';
import { recordRelease, RELEASES } from '../../app/features/releases/records.ts';
import { createPairing } from '../../app/features/signing/operations/index.ts';
import { expect, launchUnlocked, press, screen } from '../support/desktop.ts';
import { importIdentity } from '../support/identities.ts';
import { app, CAMERA, identityNamed, program } from '../support/products.ts';
import { newRing } from '../support/rings.ts';
import { testRelay } from '../support/sessions.ts';

const DEVELOPER_ID = 'Developer ID Application: Example Ltd (AB12CD34EF)';

test('a long history, a huge release, fifty products and a relay that is gone stay usable', async (t) => {
  const context = await newRing(t);
  const { ring } = context.workspace;
  const { row } = await importIdentity(context, 'p256');
  const relay = await testRelay(t);
  await createPairing(context, { name: 'release-ci', key: row.id, relay: relay.url });
  await relay.close();

  const identity = identityNamed(`/CN=${DEVELOPER_ID}`);
  let count = 0;
  function record(proven, outcome = { state: 'signed' }, earlier?) {
    const products = proven.map((product) =>
      judge(
        { product, signatures: product.programs.length || 1 },
        'Example.app',
        identity,
        earlier,
      ),
    );
    const release = { release: (++count).toString(16).padStart(16, 'a'), label: titleOf(products) };
    const who = { approvedBy: 'You, in the window', pairing: 'release-ci' };
    ring
      .collection(RELEASES)
      .update(recordRelease(ring, { ...release, ...who }, products), outcome);
  }
  const main = program('org.example.app', [CAMERA]);
  const libraries = Array.from({ length: 1999 }, (_, index) =>
    program(`org.example.lib${index}`, [], { isLibrary: true }),
  );
  const earlier = {
    at: new Date().toISOString(),
    product: app('1.39', [main, ...libraries.slice(0, -1)]),
  };
  ring.transaction(() => {
    for (let minor = 0; minor < 40; minor++)
      record([app(`1.${minor}`, [main])], undefined, earlier);
    record([app('2.0', [main, ...libraries])], undefined, earlier);
    record(
      libraries.slice(0, 50).map((it) => app('3.0', [it], { name: it.name, noun: 'Library' })),
    );
    record([app('4.0', [main], { name: 'W'.repeat(300) })], {
      state: 'failed',
      failure: 'The build gave up.',
    });
  });

  const { page, dialog, menu } = await launchUnlocked(t, context);
  await menu('show-releases');
  const machine = page.getByRole('group', { name: 'release-ci' });
  // OFFLINE
  await expect(page.getByText('1–15 of 43')).toBeVisible();
  await screen(page, 'releases-crowded');
  const overflow = (element) => element.scrollWidth - element.clientWidth;
  assert.equal(await page.getByRole('group', { name: 'Releases' }).evaluate(overflow), 0);
  await machine.getByRole('switch').click();
  await expect(machine).toContainText('Not listening');
  assert.equal((await context.cli.json(['pairing', 'list']))[0].listening, false);

  await page.getByRole('button', { name: 'and 49 more' }).click();
  await expect(dialog).toContainText('Library × 50');
  await dialog.getByLabel('Search products').fill('lib3');
  await expect(dialog).toContainText('1–5 of 11');
  await dialog.getByText('org.example.lib30').click();
  await screen(page, 'release-fifty');
  await press(dialog, 'Done');

  await page.getByLabel('Search releases').fill('example 2.0');
  await page.getByRole('button', { name: 'Example 2.0' }).click();
  await dialog.getByText('2,000 programs, 1 new').click();
  const programs = dialog.getByRole('group', { name: 'Programs' }).locator('summary');
  await expect(programs).toHaveCount(8);
  await expect(programs.first()).toContainText(/lib1998\s+New/);
  await screen(page, 'release-programs');
  await dialog.getByLabel('Search programs').fill('camera');
  await expect(programs).toHaveText([/org\.example\.app/]);
});
