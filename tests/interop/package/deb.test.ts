// What `npm run package` built.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  copyFileSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  rmSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { FuseV1Options, getCurrentFuseWire } from '@electron/fuses';
import { chromium } from '@playwright/test';
import { expect } from '../../support/desktop.ts';
import { start, tool } from '../../support/programs.ts';
import { eventually, fixturePath, project } from '../../support/project.ts';
import { appleIdentity, machO, startSigning, verifiedInfo } from '../../support/rcodesign.ts';
import { testRelay } from '../../support/sessions.ts';

const release = join(project, 'release');
const deb = join(
  release,
  readdirSync(release).find((name) => name.endsWith('.deb')),
);
const NOBODY = 65_534;

test('the packaged binary will not run as Node, take NODE_OPTIONS or inspect flags, or load from outside its archive', async () => {
  const wire = await getCurrentFuseWire(join(release, 'linux-unpacked/countersign-desktop'));
  const state = (name) => String.fromCharCode(wire[FuseV1Options[name]]);
  assert.deepEqual(
    [
      'RunAsNode',
      'EnableNodeOptionsEnvironmentVariable',
      'EnableNodeCliInspectArguments',
      'OnlyLoadAppFromAsar',
    ].map(state),
    ['0', '0', '0', '1'],
  );
});

/** It changes the system, so it runs only as root, and never over an installation that is there. */
const mayInstall = {
  skip:
    (process.getuid() !== 0 || existsSync('/opt/Countersign')) &&
    'it needs root, and no installed Countersign',
};

test(
  'the .deb installs, and an ordinary user signs for rcodesign with its app and its command',
  mayInstall,
  async (t) => {
    tool('dpkg', ['--install', deb]);
    const home = mkdtempSync(join(tmpdir(), 'countersign-user-'));
    chownSync(home, NOBODY, NOBODY);
    const started = [];
    t.after(async () => {
      await Promise.all(started.map((program) => program.stop()));
      rmSync(home, { recursive: true, force: true });
      spawnSync('dpkg', ['--purge', 'countersign']);
    });

    function asUser(program, args, env = {}) {
      const variables = {
        HOME: home,
        XDG_CONFIG_HOME: '',
        XDG_DATA_HOME: '',
        PATH: '/usr/bin:/bin',
        ...env,
      };
      started.push(start(program, args, { uid: NOBODY, gid: NOBODY, cwd: home, env: variables }));
      return started.at(-1);
    }
    async function countersign(...args) {
      const { status, stdout, stderr } = await asUser('countersign', args, {
        DISPLAY: '',
        COUNTERSIGN_PASSPHRASE: 'a passphrase',
        COUNTERSIGN_FILE_PASSPHRASE: 'sample-pass-41',
      }).finished;
      assert.equal(status, 0, stderr);
      return stdout;
    }
    const handOver = (path, name) => (
      copyFileSync(path, join(home, name)),
      chmodSync(join(home, name), 0o644),
      name
    );

    const identity = appleIdentity();
    await countersign('init');
    await countersign(
      'import',
      handOver(identity.key, 'id.key'),
      handOver(identity.certificate, 'id.crt'),
    );
    // Its 600,000 rounds need a worker thread, which is loaded from the archive.
    assert.equal(
      JSON.parse(
        await countersign(
          'inspect',
          handOver(fixturePath('keyfiles/gnutls.p12'), 'slow.p12'),
          '--json',
        ),
      ).keys.length,
      1,
    );
    const wrongUsage = await asUser('countersign', ['frobnicate']).finished;
    assert.deepEqual(
      [wrongUsage.status, wrongUsage.stderr.split('\n')[0]],
      [2, "countersign: Unknown command 'frobnicate'."],
    );

    const relay = await testRelay(t);
    const forCommand = await startSigning(machO(), relay.url, identity);
    await countersign('remote', 'sign', forCommand.joinString, '--yes');
    await forCommand.finished;
    verifiedInfo(forCommand.signed, 1);

    // The fuses shut out Playwright's Electron driver, so the pages are reached as Chromium's are.
    const [, endpoint] = await asUser('countersign-desktop', [
      '--remote-debugging-port=0',
      '--disable-gpu',
    ]).printed(/listening on (ws:\S+)/);
    const [browser] = (await chromium.connectOverCDP(endpoint)).contexts();
    const pageNamed = (name) =>
      eventually(
        () => browser.pages().find((page) => page.url().endsWith(`#${name}`)),
        `the ${name} window`,
      );
    const page = await pageNamed('main');
    await page.getByLabel('Passphrase').fill('a passphrase');
    await page.getByRole('button', { name: 'Unlock' }).click();
    await page.getByRole('button', { name: 'Settings' }).click();
    await expect(page.getByRole('region', { name: 'About' })).toContainText(
      deb.includes('fallback-runtime') ? 'the fallback runtime' : 'Runs on Electron',
    );

    // A second start hands its file to the app that is running, and ends.
    const forWindow = await startSigning(machO(), relay.url, identity);
    tool('tee', [join(home, 'build.log')], { input: forWindow.output() });
    assert.equal(
      (await asUser('countersign-desktop', ['--disable-gpu', 'build.log']).finished).status,
      0,
    );
    await expect(page.getByRole('dialog')).toContainText('Sign as');
    await page.getByRole('button', { name: 'Connect' }).click();
    await (await pageNamed('approval')).getByRole('button', { name: 'Approve once' }).click();
    assert.equal((await forWindow.finished).status, 0);
    verifiedInfo(forWindow.signed, 1);
  },
);
