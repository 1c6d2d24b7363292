// npm start [-- --fallback-runtime]
import { ELECTRON_FLAGS, fallbackElectron, officialElectron } from './setup/electron.mjs';
import { ensureProduct } from './setup/product.mjs';
import { attempt, root, script } from './setup/shell.mjs';

const OPT_IN = '--fallback-runtime';

await script(async () => {
  await ensureProduct();
  const optedIn = process.argv.includes(OPT_IN);
  const electron = optedIn ? await fallbackElectron() : officialElectron();
  if (!electron) {
    throw new Error(
      optedIn
        ? 'The fallback runtime needs Linux on x86-64, with its system packages installed.'
        : 'Electron could not be downloaded. Check the connection and try again.\n' +
            'On Linux you can opt in to an old Electron (33) from a third party, which is less\n' +
            `safe for real keys:\n\n  npm start -- ${OPT_IN}\n`,
    );
  }
  const rest = process.argv.slice(2).filter((argument) => argument !== OPT_IN);
  return attempt(electron, [...ELECTRON_FLAGS, root, ...rest]);
});
