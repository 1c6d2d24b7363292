// The steps and hooks that the set-up writes out, in the tools that they are for.
import assert from 'node:assert/strict';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { parse } from 'yaml';
import { listenForBuilds } from '../../../app/features/releases/meeting/service.ts';
import { buildSteps } from '../../../app/features/releases/steps.ts';
import { keyHolder } from '../../support/builds.ts';
import { start, tool } from '../../support/programs.ts';
import { project, scratchFile, scratchFolder } from '../../support/project.ts';
import { ownRelay } from '../../support/relay.ts';
import { auditOf } from '../../support/rings.ts';
import { startTimestampServer } from '../../support/timestamps.ts';
import { SAMPLES, verified, windowsIdentity } from '../../support/windows.ts';

const textOf = (wanted) => buildSteps().find(({ id }) => id === wanted).text;

test('electron-builder has each file signed through the hook, on one answer for the build', async (t) => {
  const [relay, stamps, identity] = [
    await ownRelay(t),
    await startTimestampServer(t),
    windowsIdentity(),
  ];
  const holder = await keyHolder(t, relay.url, [identity]);
  holder.approver.answer = () => ({ choice: 'session', requests: 100, minutes: 10 });
  void listenForBuilds(holder.workspace, { pairings: 'all', signal: holder.signal });

  // Small programs stand in for Electron's own, which would have to be downloaded.
  const [folder, electron] = [scratchFolder(), scratchFolder()];
  mkdirSync(join(electron, 'resources'));
  copyFileSync(SAMPLES.withManifest, join(electron, 'electron.exe'));
  copyFileSync(SAMPLES.x64, join(folder, 'helper.exe'));
  copyFileSync(join(project, 'dist/countersign-sign.cjs'), join(folder, 'countersign-sign.cjs'));
  const manifest = {
    name: 'example',
    productName: 'Example',
    version: '4.7.1',
    author: 'Example Ltd',
  };
  writeFileSync(
    join(folder, 'package.json'),
    JSON.stringify({ ...manifest, description: 'An example' }),
  );
  writeFileSync(join(folder, 'index.js'), 'process.exit();');
  const offline = {
    electronDist: electron,
    electronVersion: '33.0.0',
    npmRebuild: false,
    publish: null,
  };
  writeFileSync(
    join(folder, 'electron-builder.config.cjs'),
    `${textOf('electron-builder')}\nObject.assign(module.exports, ${JSON.stringify({ ...offline, files: ['index.js'], extraResources: ['helper.exe'] })});`,
  );

  const builder = [
    join(project, 'node_modules/electron-builder/cli.js'),
    '--win',
    '--x64',
    '--dir',
  ];
  const env = { COUNTERSIGN_PAIRING: holder.token, COUNTERSIGN_TIMESTAMP_URL: stamps.url };
  const { status, stdout, stderr } = await start(
    process.execPath,
    [...builder, '--config', 'electron-builder.config.cjs'],
    {
      cwd: folder,
      env: {
        ...env,
        NO_UPDATE_NOTIFIER: '1',
        HTTPS_PROXY: 'http://127.0.0.1:1',
        NO_PROXY: '127.0.0.1',
      },
    },
  ).finished;
  assert.equal(status, 0, stdout + stderr);

  for (const file of ['Example.exe', 'resources/helper.exe'])
    assert.match(
      verified(join(folder, 'dist/win-unpacked', file), identity.root, stamps.root),
      /description: Example/,
    );
  assert.equal(holder.approver.prompts.length, 1);
  const signed = auditOf(holder).filter(({ action }) => action === 'sign');
  assert.match(signed.map(({ summary }) => summary).join(), /Windows program Example 4\.7\.1/);
});

test('the GitHub step passes actionlint in a workflow, and the others are sound YAML and JSON', () => {
  const lint = (step) => {
    const head = 'on: push\njobs:\n  build:\n    runs-on: ubuntu-latest\n    steps:\n';
    tool(process.env.COUNTERSIGN_TEST_ACTIONLINT, [
      scratchFile('release.yml', head + step.replace(/^/gm, '      ')),
    ]);
  };
  lint(textOf('github'));
  assert.throws(() => lint(textOf('github').replace('secrets.', 'secret.')));

  assert.match(parse(textOf('gitlab')).sign.script[0], /^countersign sign/);
  assert.equal(parse(textOf('goreleaser')).signs[0].args.at(-1), '${signature}');
  assert.equal(JSON.parse(`{${textOf('tauri')}}`).bundle.windows.signCommand.args.at(-1), '%1');
});
