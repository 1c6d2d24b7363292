import assert from 'node:assert/strict';
import { test } from 'node:test';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { listX509Issued } from '../../app/features/x509/operations/authority.ts';
import { expect, launchUnlocked, press, screen } from '../support/desktop.ts';
import { scratchFile } from '../support/project.ts';
import { newRing } from '../support/rings.ts';
import { CA, issue, opensslCertificate, opensslRequest } from '../support/x509.ts';

test("a user takes over an authority's index, and revokes all that a stolen key has", async (t) => {
  const context = await newRing(t);
  const old = opensslCertificate('/CN=Old CA', { extensions: CA });
  await importFile(context, { file: old.key });
  const [ca] = (await importFile(context, { file: old.file })).certificates;
  const { file } = opensslRequest('/CN=a.example');
  for (const subject of ['CN=a.example', 'CN=b.example'])
    await issue(context, ca, { file, subject });
  const { page, dialog, goTo, willOpen } = await launchUnlocked(t, context);

  await goTo('Certificates');
  await page.getByRole('option', { name: /^Old CA/ }).click();
  await press(page, 'Import index…');
  await willOpen(
    scratchFile('index.txt', 'R\t400101000000Z\t200301000000Z\t01\tunknown\t/CN=Gone\n'),
  );
  await dialog.getByText('Choose…').click();
  await expect(dialog).toContainText('1 new to this key ring');
  await screen(page, 'x509-index');
  await press(dialog, 'Record them');
  const issued = page.getByRole('region', { name: 'Issued' });
  await expect(issued).toContainText('No list has 1 revocation');

  await issued.getByRole('button', { name: 'Show' }).first().click();
  await press(page, 'Revoke…');
  await dialog.getByLabel('Reason').selectOption({ label: 'Its key was compromised' });
  await expect(dialog).toContainText('has the same key and is revoked with it');
  await screen(page, 'x509-revoke-key');
  await press(dialog, 'Revoke');
  await expect(dialog).toContainText('Publish a revocation list');
  assert.equal((await listX509Issued(context, { ca: ca.id })).unpublished, 3);
});
