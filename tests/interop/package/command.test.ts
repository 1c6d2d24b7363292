// The packaged command is Electron and not Node: it has Chromium's arguments, and knows of archives.
import assert from 'node:assert/strict';
import { appendFileSync, copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { electronApp } from '../../support/apple.ts';
import { keyHolder, serve } from '../../support/builds.ts';
import { commandsOf, start } from '../../support/programs.ts';
import { project } from '../../support/project.ts';
import { appleIdentity, machO, RCODESIGN, verifiedInfo } from '../../support/rcodesign.ts';
import { ownRelay } from '../../support/relay.ts';

const resources = join(project, 'release/linux-unpacked/resources');
const archive = join(resources, 'app.asar');

const packaged = (env) =>
  commandsOf((args) => start(join(resources, 'bin/countersign'), args, { env }));

async function bothSides(t) {
  const { cli, token } = await keyHolder(t, (await ownRelay(t)).url, [appleIdentity()]);
  const holder = packaged(cli.env);
  await serve(t, holder);
  const build = packaged({
    COUNTERSIGN_PAIRING: token,
    COUNTERSIGN_RCODESIGN: RCODESIGN,
    COUNTERSIGN_TIMESTAMP_URL: 'none',
  });
  return { holder, build };
}

test('it signs an Electron app with a real archive, and then knows it, but not once that is changed', async (t) => {
  const { holder, build } = await bothSides(t);
  const app = electronApp();
  const inApp = join(app, 'Contents/Resources/app.asar');
  copyFileSync(archive, inApp);

  assert.equal((await build.json(['sign', app])).signatures, 7);
  verifiedInfo(join(app, 'Contents/MacOS/Example'), 1);
  assert.ok(readFileSync(inApp).equals(readFileSync(archive)));

  await holder.ok(['audit', 'trace', app]);
  appendFileSync(inApp, 'more');
  const changed = await holder(['audit', 'trace', app]);
  assert.match(changed.stdout, /app\.asar was changed/);
});

test('it passes on to rcodesign what follows the -- of sign', async (t) => {
  const { build } = await bothSides(t);
  const program = machO();
  await build.ok(['sign', program, '--', '--binary-identifier', 'org.example.tool']);
  assert.match(verifiedInfo(program, 1), /identifier: org\.example\.tool$/m);
});
