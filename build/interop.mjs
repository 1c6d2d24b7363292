// npm run test:interop [-- NAME...]
// The suite NAME is the tests in tests/interop/NAME, with the peers that build/peers/NAME.mjs installs.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ensureProduct } from './setup/product.mjs';
import { root, say, script } from './setup/shell.mjs';
import { report, runSuite, skipSuite, withDesktop } from './suites.mjs';

await script(async () => {
  const known = readdirSync(join(root, 'tests/interop'));
  const names = process.argv.length > 2 ? process.argv.slice(2) : known;
  const unknown = names.find((name) => !known.includes(name));
  if (unknown) throw new Error(`There is no suite "${unknown}". Choose from: ${known.join(', ')}.`);

  const { bundleTests, filesIn } = await ensureProduct();
  await withDesktop(async (desktop) => {
    for (const name of names) {
      const { install } = await import(`./peers/${name}.mjs`);
      /** @type {NodeJS.ProcessEnv | undefined} */
      const peers = await install().catch((/** @type {Error} */ error) => say(error.message));
      if (!peers) {
        skipSuite(name, 'its peer could not be installed');
        continue;
      }
      const files = await bundleTests(filesIn(`tests/interop/${name}`, '.test.ts'), 'interop');
      runSuite(name, files, { env: { ...desktop, ...peers }, serial: true });
    }
  });
  return report();
});
