import assert from 'node:assert/strict';
import { test } from 'node:test';
import { judge } from '../../app/features/releases/judgement.ts';
import { titleOf } from '../../app/features/releases/presentation.ts';
import { recordRelease, RELEASES } from '../../app/features/releases/records.ts';
import { createPairing } from '../../app/features/signing/operations/index.ts';
import { expect, launchUnlocked, press, screen } from '../support/desktop.ts';
import { importIdentity, makeIdentity } from '../support/identities.ts';
import { app, CAMERA, identityNamed, program, UNSIGNED_LIBRARIES } from '../support/products.ts';
import { openssl } from '../support/programs.ts';
import { eventually, scratchFile } from '../support/project.ts';
import { auditOf, newRing, PASSPHRASE } from '../support/rings.ts';
import { sampleBuild } from '../support/sample-build.ts';
import { testRelay } from '../support/sessions.ts';

const DEVELOPER_ID = 'Developer ID Application: Example Ltd (AB12CD34EF)';
const CODE_SIGNING = {
  subject: `/CN=${DEVELOPER_ID}`,
  extra: ['-addext', 'extendedKeyUsage=codeSigning'],
};

test('a build finds the ring locked, shows a new entitlement, and one click signs it all', async (t) => {
  const context = await newRing(t);
  const { row } = await importIdentity(context, 'rsa', CODE_SIGNING);
  const relay = (await testRelay(t)).url;
  const { token } = await createPairing(context, { name: 'release-ci', key: row.id, relay });
  const { app, page, dialog, goTo, menu, approvalWindow } = await launchUnlocked(t, context);

  const first = sampleBuild(t, token, '4.7.0', [CAMERA]);
  await press(await approvalWindow(), 'Approve this release');
  await first;
  await eventually(() => app.windows().length === 1);
  await menu('lock');

  const second = sampleBuild(t, token, '4.7.1', [CAMERA, UNSIGNED_LIBRARIES]);
  const approval = await approvalWindow();
  await expect(approval.getByRole('heading')).toHaveText('A build is waiting');
  await approval.getByLabel('Passphrase').fill(PASSPHRASE);
  await press(approval, 'Unlock');

  await expect(approval.getByRole('heading')).toHaveText('Sign Example 4.7.1?');
  await expect(approval.getByRole('button', { name: 'Deny' })).toBeFocused();
  await expect(approval.getByRole('status')).toHaveText(
    /New since 4\.7\.0: .* may load unsigned libraries/,
  );
  await expect(approval.getByRole('article')).toContainText(DEVELOPER_ID);
  await expect(approval.getByRole('article')).toContainText('was 4.7.0');
  await approval.getByText('2 entitlements').click();
  await expect(approval.getByText(UNSIGNED_LIBRARIES)).toBeVisible();
  await approval.getByText('What this does not prove').click();
  await screen(approval, 'release-approval-open');

  // Closing a list brings the buttons up, so they wait again.
  const approve = approval.getByRole('button', { name: 'Approve this release' });
  await expect(approve).toBeEnabled();
  await approve.evaluate(async (button) => {
    const inert = new Promise((resolve) =>
      new MutationObserver(resolve).observe(button, { attributeFilter: ['disabled'] }),
    );
    document.querySelector('details[open] > summary').click();
    await inert;
  });

  await press(approval, 'Make this a rule…');
  const rule = approval.getByRole('dialog');
  await expect(rule.getByLabel('In a release of')).toHaveValue('org.example.app');
  await expect(rule.getByLabel('Entitlements')).toHaveValue(`${UNSIGNED_LIBRARIES}\n${CAMERA}`);
  await screen(approval, 'release-rule');
  await rule.getByLabel('passphrase').fill(PASSPHRASE);
  await press(rule, 'Save');
  await expect(rule).toBeHidden();

  await approve.click();
  await second;
  assert.equal(auditOf(context).filter((it) => it.messageSha256).length, 8);

  await goTo('Releases');
  await page.getByRole('button', { name: /Example 4\.7\.1.*Signed/ }).click();
  await press(dialog, 'Show its signatures');
  await expect(page.getByRole('group', { name: 'Entries' }).locator('> details')).toHaveCount(1);
  await expect(page.getByRole('group', { name: 'Signatures' }).locator('summary')).toHaveCount(4);
  await screen(page, 'activity-release');

  await sampleBuild(t, token, '4.7.2', [CAMERA, UNSIGNED_LIBRARIES]);
  assert.match(auditOf(context).findLast((it) => it.messageSha256).decidedBy, /^Rule /);
});

test('the set-up goes from a dropped .p12 to the first build', async (t) => {
  const context = await newRing(t);
  const installer = await importIdentity(context, 'p256', {
    ...CODE_SIGNING,
    subject: '/CN=Installer',
  });
  const { key, certificate } = makeIdentity('rsa', CODE_SIGNING);
  const file = scratchFile('identity.p12');
  openssl(
    'pkcs12',
    '-export',
    '-inkey',
    key,
    '-in',
    certificate,
    '-out',
    file,
    '-passout',
    'pass:p12',
  );
  const { page, dialog, goTo, drop, clipboard, approvalWindow } = await launchUnlocked(t, context);
  await expect(page.getByText('Next: sign from CI')).toBeVisible();

  await goTo('Releases');
  await press(page, 'Set up a build machine…');
  await expect(dialog.getByLabel('Installer')).toBeChecked();
  await drop(file);
  await dialog.getByLabel('Passphrase of the file').fill('p12');
  await press(dialog, 'Open');
  await press(dialog, 'Import');
  await expect(dialog.getByRole('checkbox', { name: DEVELOPER_ID })).toBeChecked();
  await dialog.getByLabel('Installer').uncheck();
  await dialog.getByLabel('Installer').check();
  await screen(page, 'set-up-identity');
  await press(dialog, 'Continue');

  await dialog.getByLabel('Relay', { exact: true }).fill((await testRelay(t)).url);
  await press(dialog, 'Continue');
  await expect(dialog.getByLabel('Name', { exact: true })).toBeFocused();
  await expect(dialog.getByRole('alert')).toContainText('A name has');
  await page.keyboard.type('release-ci\n');

  await dialog.getByLabel('The build runs in').selectOption({ label: 'GitLab' });
  await expect(dialog.getByRole('region', { name: 'Step' })).toContainText('- countersign sign ');
  await press(dialog, 'Copy: Token');
  await expect(dialog.getByRole('button', { name: 'Copied' })).toBeVisible();
  const token = await clipboard();
  await screen(page, 'set-up-step');
  await press(dialog, 'Continue');
  await expect(dialog).toContainText('Waiting for the first build');
  await expect(dialog).toContainText('Listening');
  const [{ keys }] = await context.cli.json(['pairing', 'list']);
  assert.deepEqual(
    keys.slice(1).map(({ id }) => id),
    [installer.row.id],
  );

  const stopped = sampleBuild(t, token, '1.0', []).catch((error) => error);
  await expect(dialog).toContainText('Waiting for you');
  await screen(page, 'set-up-arrived');
  await press(dialog, 'Stop');
  assert.match((await stopped).message, /stopped the release/);
  await expect(dialog).toContainText('Refused');
  await eventually(() => page.context().pages().length === 1);

  const approved = sampleBuild(t, token, '1.0', []);
  await press(await approvalWindow(), 'Approve this release');
  await approved;
  await expect(dialog).toContainText('It works.');
  await press(dialog, 'Done');
  await expect(page.getByRole('region', { name: 'Lately turned away' })).toContainText('stopped');
  await screen(page, 'releases-first');
});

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
  await expect(machine).toContainText('Offline');
  await expect(machine).toContainText('keeps trying');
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
