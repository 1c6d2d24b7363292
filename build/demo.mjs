// npm run demo
import { join } from 'node:path';
import { anyElectron, ELECTRON_FLAGS } from './setup/electron.mjs';
import { ensureProduct } from './setup/product.mjs';
import { attempt, root, say, script } from './setup/shell.mjs';

await script(async () => {
  await ensureProduct();
  const hasDisplay =
    process.platform !== 'linux' || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);
  const electron = hasDisplay ? await anyElectron() : undefined;
  if (electron) return attempt(electron, [...ELECTRON_FLAGS, root, '--demo']);

  say(
    `${hasDisplay ? 'Electron is not available' : 'There is no display'}, so the demo runs here.\n`,
  );
  return attempt(process.execPath, [join(root, 'dist/cli.cjs'), 'demo']);
});
