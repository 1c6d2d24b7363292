import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect, launchUnlocked, press, screen } from '../support/desktop.ts';
import { newRing, PASSPHRASE } from '../support/rings.ts';
import * as ssh from '../support/ssh.ts';

test('a key is added to the agent, and a login and a commit are approved', async (t) => {
  const [home, context, host] = [ssh.newHome(), await newRing(t), ssh.fakeHost()];
  writeFileSync(join(home, '.ssh/known_hosts'), `git.example.org ${host.line}\n`);
  const { git, cwd, env } = ssh.newRepository(home);
  const key = await ssh.importSshKey(context);
  const desktop = await launchUnlocked(t, context, {
    env: { HOME: home, GIT_CONFIG_NOSYSTEM: env.GIT_CONFIG_NOSYSTEM },
  });
  const { page, dialog } = desktop;
  const agent = page.getByRole('region', { name: 'SSH agent' });

  await desktop.goTo('Services');
  await press(agent, 'Add a key…');
  await press(dialog, 'Add');
  await expect(dialog.getByRole('region', { name: 'Public key' })).toHaveText(key.line);
  await screen(page, 'ssh-added');
  const shell = await dialog.getByRole('region', { name: 'Line for the shell' }).textContent();
  const ring = { key, client: () => ssh.agentClient(t, shell.split('=')[1]) };
  await press(dialog, 'Done');
  await expect(agent).toContainText('Listening');
  await expect(agent).toContainText(key.fingerprint);
  await screen(page, 'ssh-agent');

  const login = ssh.logIn(ring, host);
  let approval = await desktop.approvalWindow();
  await approval
    .getByRole('heading', { name: 'Log in to git.example.org as git?', exact: true })
    .waitFor();
  await press(approval, 'Approve for a time');
  await expect(approval.getByRole('button', { name: 'Approve these' })).toBeEnabled();
  await screen(approval, 'ssh-login');
  const closed = approval.waitForEvent('close');
  await press(approval, 'Approve these');
  assert.equal(await login, ssh.SIGNATURE);
  assert.equal(await ssh.logIn(ring, host), ssh.SIGNATURE);
  await closed;

  await press(agent, 'Set up git…');
  await dialog.getByLabel('In', { exact: true }).selectOption({ label: 'One repository' });
  await desktop.willOpen(cwd);
  await dialog.getByLabel('Repository').click();
  await expect(dialog.getByRole('status')).not.toBeEmpty();
  await press(dialog, 'Set up git');
  await expect(dialog).toContainText('bot@example.org namespaces="git"');
  await press(dialog, 'Done');
  await desktop.goTo('Approvals');
  await expect(page.getByRole('main')).toContainText('logins to git.example.org as git');

  await desktop.goTo('Policy');
  await press(page, 'New rule…');
  await dialog.getByLabel('Who', { exact: true }).selectOption('ssh');
  await dialog.getByLabel('Host key').fill(host.line);
  await dialog.getByLabel('Forwarded requests too').check();
  await expect(dialog).toContainText(/even forwarded, may log in by SSH .* at the host SHA256:/);
  await screen(page, 'ssh-rule');
  await press(dialog, 'Cancel');

  await desktop.menu('lock');
  await page.getByLabel('Passphrase', { exact: true }).waitFor();
  const commit = git.ok('commit', '--allow-empty', '-m', 'Mend the parser\n\nIt read too far.');
  approval = await desktop.approvalWindow();
  await approval.getByRole('heading', { name: 'SSH is waiting', exact: true }).waitFor();
  await approval.getByLabel('Passphrase', { exact: true }).fill(PASSPHRASE);
  await press(approval, 'Unlock');
  await approval
    .getByRole('heading', { name: 'Sign the commit "Mend the parser"?', exact: true })
    .waitFor();
  await expect(approval.getByRole('article')).toContainText('Release bot <bot@example.org>');
  await approval.getByText('The whole commit').click();
  await expect(approval.getByRole('article')).toContainText('It read too far.');
  await screen(approval, 'ssh-commit');
  await press(approval, 'Approve once');
  await commit;
  assert.match(await git.ok('verify-commit', 'HEAD'), /Good "git" signature/);
});
