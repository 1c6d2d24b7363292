import assert from 'node:assert/strict';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect, launchUnlocked, needsDesktop, press, screen } from '../../support/desktop.ts';
import { CAMERA, UNSIGNED_LIBRARIES } from '../../support/products.ts';
import { eventually, scratchFile, scratchFolder } from '../../support/project.ts';
import {
  appBundle,
  appleIdentity,
  machO,
  RCODESIGN,
  rcodesign,
  startSigning,
  verifiedInfo,
} from '../../support/rcodesign.ts';
import { auditOf, newRing, PASSPHRASE } from '../../support/rings.ts';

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

const plist = (entries) =>
  `<?xml version="1.0" encoding="UTF-8"?><plist version="1.0"><dict>${entries.join('')}</dict></plist>`;

/** An app with helpers and libraries, each program bringing its entitlements in an ad hoc signature. */
function appWithHelpers(version, ofHelper) {
  const JIT = 'com.apple.security.cs.allow-jit';
  const binary = machO();
  function bundle(parent, name, identifier, entitlements) {
    const contents = join(parent, `${name}.app/Contents`);
    mkdirSync(join(contents, 'MacOS'), { recursive: true });
    const info = {
      ...{ Executable: name, Name: name, Identifier: identifier },
      ...{ ShortVersionString: version, PackageType: 'APPL' },
    };
    writeFileSync(
      join(contents, 'Info.plist'),
      plist(
        Object.entries(info).map(([key, it]) => `<key>CFBundle${key}</key><string>${it}</string>`),
      ),
    );
    const granted = scratchFile(
      'granted.plist',
      plist(entitlements.map((it) => `<key>${it}</key><true/>`)),
    );
    rcodesign('sign', '--entitlements-xml-file', granted, binary, join(contents, 'MacOS', name));
    return join(contents, 'Frameworks');
  }
  const folder = scratchFolder();
  const frameworks = bundle(folder, 'Example', 'org.example.app', [CAMERA, JIT]);
  bundle(frameworks, 'Example Helper', 'org.example.app.helper', ofHelper);
  bundle(frameworks, 'Example Renderer', 'org.example.app.renderer', [JIT]);
  const library = machO('aarch64', '--file-type', 'dylib');
  for (const name of ['audio', 'codecs', 'graphics', 'search', 'updater'])
    copyFileSync(library, join(frameworks, `lib${name}.dylib`));
  return join(folder, 'Example.app');
}

test(
  'countersign sign finds the ring locked, shows a new entitlement, and one click signs the app',
  needsDesktop,
  async (t) => {
    const { app, page, goTo, menu, approvalWindow, relay, context } = await setUp(t);
    const [key] = (await context.cli.json(['list'])).keys;
    const pairing = ['pairing', 'create', 'release-ci', '--key', key.id, '--relay', relay];
    const { token } = await context.cli.json(pairing);
    await goTo('Releases');
    await expect(page.getByText('Listening', { exact: true })).toBeVisible();
    function sign(path) {
      const env = { COUNTERSIGN_PAIRING: token, COUNTERSIGN_RCODESIGN: RCODESIGN };
      const build = context.cli.start(['sign', path, '--timestamp-url', 'none'], { env });
      t.after(() => build.stop());
      return build;
    }

    const first = sign(appWithHelpers('4.7.0', []));
    await press(await approvalWindow(), 'Approve this release');
    assert.equal((await first.finished).status, 0, first.output());
    await eventually(() => app.windows().length === 1);
    await menu('lock');

    const path = appWithHelpers('4.7.1', [UNSIGNED_LIBRARIES]);
    const second = sign(path);
    const approval = await approvalWindow();
    await expect(approval.getByRole('heading')).toHaveText('A build is waiting');
    await approval.getByLabel('Passphrase').fill(PASSPHRASE);
    await press(approval, 'Unlock');
    await expect(approval.getByRole('heading')).toHaveText('Sign Example 4.7.1?');
    await expect(approval.getByRole('status')).toHaveText(
      'New since 4.7.0: Example Helper may load unsigned libraries.',
    );
    await expect(approval.getByRole('button', { name: 'Approve this release' })).toBeEnabled();
    await screen(approval, 'release-approval');
    await goTo('Releases');
    await expect(page.getByText('Waiting for you')).toBeVisible();
    await press(page, 'Remind me later');
    await screen(page, 'releases');
    await press(approval, 'Approve this release');

    assert.equal((await second.finished).status, 0, second.output());
    assert.ok(verifiedInfo(path, 8).includes(UNSIGNED_LIBRARIES));
  },
);
