// npm run bench [-- NAME...]
// Each tests/bench/NAME.bench.ts is a program that prints its figures beside their baselines.
import { basename } from 'node:path';
import { install as installRcodesign } from './peers/rcodesign.mjs';
import { installOpenSsh } from './peers/ssh.mjs';
import { ensureDebianPackages } from './setup/debian.mjs';
import { ensureProduct } from './setup/product.mjs';
import { attempt, root, say, script } from './setup/shell.mjs';
import { withDesktop } from './suites.mjs';

/** @param {string} file */
const nameOf = (file) => basename(file).split('.')[0] ?? '';

await script(async () => {
  const { bundleTests, filesIn } = await ensureProduct();
  const all = filesIn('tests/bench', '.bench.ts');
  const names = process.argv.length > 2 ? process.argv.slice(2) : all.map(nameOf);
  const unknown = names.find((name) => !all.map(nameOf).includes(name));
  if (unknown)
    throw new Error(
      `There is no benchmark "${unknown}". Choose from: ${all.map(nameOf).join(', ')}.`,
    );

  const programs = await bundleTests(
    all.filter((file) => names.includes(nameOf(file))),
    'bench',
  );
  const peers = names.some((name) => ['signing', 'release'].includes(name))
    ? await installRcodesign()
    : {};
  if (names.includes('ssh')) installOpenSsh();
  if (names.includes('windows')) ensureDebianPackages(['osslsigncode', 'wixl']);
  let status = 0;
  await withDesktop((desktop) => {
    for (const program of programs) {
      say(`\n══ ${nameOf(program)} ══`);
      const env = { ...process.env, COUNTERSIGN_PROJECT: root, ...desktop, ...peers };
      status = attempt(process.execPath, [program], { env }) || status;
    }
  });
  return status;
});
