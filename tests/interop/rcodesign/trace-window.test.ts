import { test } from 'node:test';
import { copyOf, put, signedApp } from '../../support/bundles.ts';
import { expect, launchUnlocked, needsDesktop, press, screen } from '../../support/desktop.ts';

test('an app that is dropped or chosen is traced whole', needsDesktop, async (t) => {
  const { context, app } = await signedApp(t);
  const { page, dialog, drop, willOpen } = await launchUnlocked(t, context);
  await drop(app);
  await expect(dialog).toContainText('Yes, you signed this.');
  await expect(dialog).toContainText('6 more approved signatures');

  const changed = copyOf(app);
  put(changed, 'Contents/Resources/app.asar', 'other');
  await willOpen(changed);
  await press(dialog, 'Choose a folder…');
  await expect(dialog).toContainText('Contents/Resources/app.asar was changed.');
  await expect(dialog).not.toContainText(changed);
  await screen(page, 'audit-trace-bundle');
});
