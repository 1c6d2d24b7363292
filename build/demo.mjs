// npm run demo
import { join } from 'node:path';
import { nodeForDemo } from './setup/demo-node.mjs';
import { anyElectron, ELECTRON_FLAGS } from './setup/electron.mjs';
import { ensureBundles } from './setup/product.mjs';
import { attempt, root, say, script } from './setup/shell.mjs';

await script(async () => {
  await ensureBundles();
  const hasDisplay =
    process.platform !== 'linux' || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);
  const electron = hasDisplay
    ? await anyElectron().catch((/** @type {Error} */ error) => say(error.message))
    : undefined;
  if (electron) return attempt(electron, [...ELECTRON_FLAGS, root, '--demo']);

  say(
    `${hasDisplay ? 'Electron is not available' : 'There is no display'}, so the demo runs here.\n`,
  );
  return attempt(await nodeForDemo(), [join(root, 'dist/cli.cjs'), 'demo']);
});
