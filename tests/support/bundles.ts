// An app with all that a seal can hold, signed by rcodesign through a session with a ring.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { importFile } from '../../app/features/keys/operations/import.ts';
import * as remote from '../../app/features/signing/operations/index.ts';
import { scratchFolder } from './project.ts';
import { appBundle, appleIdentity, machO, startSigning, universalBinary } from './rcodesign.ts';
import { newRing, scriptedApprover } from './rings.ts';
import { testRelay } from './sessions.ts';

export const KIT = 'Contents/Frameworks/Kit.framework';

export function put(root, path, content) {
  fs.mkdirSync(dirname(join(root, path)), { recursive: true });
  fs.writeFileSync(join(root, path), content);
}

export function copyOf(app) {
  const copy = join(scratchFolder(), 'Example.app');
  fs.cpSync(app, copy, { recursive: true, verbatimSymlinks: true });
  return copy;
}

function unsignedApp() {
  const app = appBundle(2);
  const program = fs.readFileSync(machO());
  const info = fs.readFileSync(join(app, 'Contents/Info.plist'), 'utf8');
  const files = {
    'Contents/MacOS/tool0': fs.readFileSync(universalBinary()),
    'Contents/PkgInfo': 'APPL????',
    'Contents/Resources/app.asar': 'one'.repeat(100_000),
    'Contents/Resources/empty': '',
    'Contents/Resources/caf\u00e9 & <co>.txt': 'two',
    'Contents/Resources/fr.lproj/Main.strings': 'trois',
    'Contents/Resources/addon.node': program,
    'Contents/Resources/Loose.app/Contents/Info.plist': info,
    'Contents/Resources/Loose.app/Contents/MacOS/tool0': program,
    'Contents/Frameworks/Helper.app/Contents/Info.plist': info,
    'Contents/Frameworks/Helper.app/Contents/MacOS/tool0': program,
    [`${KIT}/Versions/A/Kit`]: program,
    [`${KIT}/Versions/A/Resources/Info.plist`]: info
      .replace('tool0', 'Kit')
      .replace('APPL', 'FMWK'),
    [`${KIT}/Versions/A/Resources/data`]: 'four',
  };
  for (const [path, content] of Object.entries(files)) put(app, path, content);
  fs.symlinkSync('app.asar', join(app, 'Contents/Resources/link'));
  fs.symlinkSync('A', join(app, KIT, 'Versions/Current'));
  for (const name of ['Kit', 'Resources'])
    fs.symlinkSync(`Versions/Current/${name}`, join(app, KIT, name));
  return app;
}

export async function signedApp(t) {
  const approver = scriptedApprover(() => ({ choice: 'session', requests: 100, minutes: 10 }));
  const [context, identity] = [await newRing(t, approver), appleIdentity()];
  await importFile(context, { file: identity.certificate });
  await importFile(context, { file: identity.key });
  const { url: relay } = await testRelay(t);
  const build = await startSigning(unsignedApp(), relay, identity);
  const { offer } = await remote.openJoinString(context, { join: build.joinString });
  const session = await remote.joinSession(context, { offer, relay, confirmRelay: 'once' });
  await remote.awaitSession(context, session);
  assert.equal((await build.finished).status, 0);
  return { context, app: copyOf(build.signed) };
}
