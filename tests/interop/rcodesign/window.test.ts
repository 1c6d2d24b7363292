import assert from 'node:assert/strict';
import { test } from 'node:test';
import { expect, launchUnlocked, needsDesktop, press, screen } from '../../support/desktop.ts';
import {
  appBundle,
  appleIdentity,
  machO,
  startSigning,
  verifiedInfo,
} from '../../support/rcodesign.ts';
import { auditOf, newRing } from '../../support/rings.ts';

const PLAIN = 'Plain rcodesign, with a join string to paste';

async function setUp(t) {
  const context = await newRing(t);
  const identity = appleIdentity();
  await context.cli.ok(['import', identity.key, identity.certificate]);
  const desktop = await launchUnlocked(t, context);
  const { page } = desktop;

  await desktop.goTo('Services');
  await page.getByLabel('Port').fill('0');
  await page.getByRole('button', { name: 'Start the relay' }).click();
  const relay = await page.getByRole('region', { name: 'Relay address' }).innerText();
  return { ...desktop, context, identity, relay };
}

test(
  'approving in the window signs for rcodesign, and the code hash shown is the one it reports',
  needsDesktop,
  async (t) => {
    const { page, dialog, goTo, pick, paste, approvalWindow, relay } = await setUp(t);
    await goTo('Releases');
    await page.getByRole('button', { name: 'Set up a build machine' }).click();
    await expect(dialog.getByRole('checkbox')).toBeChecked();
    await press(dialog, 'Continue');
    await dialog.getByLabel('Name', { exact: true }).fill('release-ci');
    await pick('Presets', 'This app');
    await screen(page, 'pairing');
    await dialog.getByRole('button', { name: 'Continue' }).click();
    await dialog.getByLabel('The build runs in').selectOption({ label: PLAIN });
    const secret = await dialog.getByRole('region', { name: 'Shared secret' }).innerText();
    await screen(page, 'pairing-instructions');
    await dialog.getByRole('button', { name: 'Done' }).click();

    const build = await startSigning(machO(), relay, { secret });
    t.after(() => build.stop());
    await paste(build.output());
    await expect(dialog).toContainText('Developer ID Application: Example Ltd');
    await screen(page, 'join');
    await dialog.getByRole('button', { name: 'Connect' }).click();

    const approval = await approvalWindow();
    await expect(approval.getByRole('heading')).toHaveText('Sign macOS code?');
    await expect(approval.getByRole('article')).toContainText('release-ci');
    const shown = await approval.locator('dt:text-is("Code hash") + dd').innerText();
    await expect(approval.getByRole('button', { name: 'Approve once' })).toBeEnabled();
    await screen(approval, 'approval');
    await screen(page, 'services');
    await approval.getByRole('button', { name: 'Approve once' }).click();

    assert.equal((await build.finished).status, 0, build.output());
    const [, reported] = /cdhash_digests:\s+- - [\d.]+\s+- ([0-9a-f]{40})/.exec(
      verifiedInfo(build.signed, 1),
    );
    assert.equal(shown.replace(/\s/g, ''), reported);
    await expect(page.getByText('Finished')).toBeVisible();
  },
);

test(
  'one session approval signs a whole bundle for an anonymous requester',
  needsDesktop,
  async (t) => {
    const { dialog, paste, approvalWindow, relay, identity, context } = await setUp(t);
    const build = await startSigning(appBundle(5), relay, identity);
    t.after(() => build.stop());
    await paste(build.joinString);
    await expect(dialog).toContainText('Sign as');
    await dialog.getByRole('button', { name: 'Connect' }).click();

    const approval = await approvalWindow();
    await expect(approval.getByRole('article')).toContainText('The requester is unknown');
    await approval.getByRole('button', { name: 'Approve this session' }).click();
    await expect(approval.getByRole('button', { name: 'Approve these' })).toBeEnabled();
    await screen(approval, 'approval-session');
    await approval.getByRole('button', { name: 'Approve these' }).click();

    assert.equal((await build.finished).status, 0, build.output());
    verifiedInfo(build.signed, 5);
    const deciders = auditOf(context)
      .filter(({ messageSha256 }) => messageSha256)
      .map(({ decidedBy }) => decidedBy);
    assert.deepEqual(deciders, [
      'You, in the window',
      ...Array(4).fill('Your approval of the session'),
    ]);
  },
);
