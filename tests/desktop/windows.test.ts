import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildMachine, keyHolder } from '../support/builds.ts';
import { expect, launchUnlocked, press, screen } from '../support/desktop.ts';
import { scratchFile } from '../support/project.ts';
import { testRelay } from '../support/sessions.ts';
import { copyOf, SAMPLES, SCRIPT, windowsIdentity } from '../support/windows.ts';

test("a script's text is shown, one answer covers its build, and the installer traces", async (t) => {
  const holder = await keyHolder(t, (await testRelay(t)).url, [windowsIdentity()]);
  const { page, dialog, drop, goTo, approvalWindow } = await launchUnlocked(t, holder);
  const begin = buildMachine(holder.token, 'none');
  async function sign(...args) {
    const { status, stderr } = await begin(...args).finished;
    assert.equal(status, 0, stderr);
  }

  const first = sign(scratchFile('install.ps1', SCRIPT), '--description', 'Example');
  const approval = await approvalWindow();
  await expect(approval.getByRole('heading')).toHaveText('Sign a PowerShell script?');
  await expect(approval.getByRole('region', { name: 'Its text, proven' })).toHaveText(SCRIPT);
  await press(approval, 'Approve the whole build');
  await screen(approval, 'windows-script');
  await press(approval, 'Approve these');
  await first;

  const installer = copyOf(SAMPLES.msi);
  await sign(installer);
  await goTo('Approvals');
  await expect(page.getByText('ci: the rest of this build')).toBeVisible();
  await goTo('Releases');
  await page.getByRole('button', { name: /Exämple 4\.7\.1.*Signed/ }).click();
  await expect(dialog).toContainText('asks for them');
  await screen(page, 'windows-installer');
  await page.keyboard.press('Escape');

  await drop(installer);
  await expect(dialog).toContainText('Yes, you signed this.');
});
