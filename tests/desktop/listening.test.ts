import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Requester } from '../../app/features/releases/build/requester.ts';
import { createPairing } from '../../app/features/signing/operations/index.ts';
import { expect, launchUnlocked, needsDesktop, press, screen } from '../support/desktop.ts';
import { importIdentity } from '../support/identities.ts';
import { buildAt } from '../support/meeting.ts';
import { eventually, scratchFolder } from '../support/project.ts';
import { ownRelay } from '../support/relay.ts';
import { newRing, PASSPHRASE } from '../support/rings.ts';

test(
  'the app can start at login, and offers to unlock for a build that waits',
  needsDesktop,
  async (t) => {
    const [context, { url }, config] = [await newRing(t), await ownRelay(t), scratchFolder()];
    const { row } = await importIdentity(context, 'p256');
    const { secret } = await createPairing(context, {
      name: 'release-ci',
      key: row.id,
      relay: url,
    });
    const { page, goTo, approvalWindow } = await launchUnlocked(t, context, {
      env: { XDG_CONFIG_HOME: config },
    });

    // Elsewhere this would change the real login items of whoever runs the test.
    if (process.platform === 'linux') {
      await goTo('Settings');
      await press(page, 'Start at login');
      await expect(page.getByRole('group', { name: 'Start at login' })).toContainText('On.');
      const file = join(config, 'autostart', readdirSync(join(config, 'autostart'))[0]);
      assert.ok(readFileSync(file, 'utf8').includes(`"--hidden" "--ring=${context.path}"`));
      await screen(page, 'start-at-login');
      await press(page, 'Stop starting at login');
      await eventually(() => !existsSync(file), 'the entry to go');
    }

    await (await buildAt(t, url, secret).link).close();
    await page.evaluate(() => window.countersign.call(1e6, 'lockRing', {}));
    const build = buildAt(t, url, secret);
    const approval = await approvalWindow();
    await expect(approval.getByRole('heading')).toHaveText('A build is waiting');
    await expect(approval.getByText('release-ci has a release to sign')).toBeVisible();
    await screen(approval, 'build-waiting');

    await approval.getByLabel('Passphrase', { exact: true }).fill(PASSPHRASE);
    await press(approval, 'Unlock');
    const requester = new Requester(await build.link, () => {});
    assert.equal((await requester.greet(60_000)).length, 1);
    await expect(approval.getByRole('status').first()).toContainText('as soon as it is ready');
    await requester.finish('Enough.');
    await eventually(() => approval.isClosed(), 'the window to close');
  },
);
