// The first release of Countersign, whose relays and pairings are in use.
import { cpSync, existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { cached, cachePath } from '../setup/cache.mjs';
import { attempt, root, run, say } from '../setup/shell.mjs';

const COMMIT = 'c2783d8';
const NAME = `countersign-${COMMIT}`;
const BUNDLE = "import('./build/bundle.mjs').then((it) => it.bundleProduct())";

/** Builds its CLI with this checkout's packages. In a clone without that commit, there is no variable. */
export async function install() {
  const isKnown =
    attempt('git', ['cat-file', '-e', `${COMMIT}^{commit}`], { stdio: 'ignore' }) === 0;
  if (!isKnown && !existsSync(cachePath(NAME))) return {};

  const folder = await cached(NAME, (result, scratch) => {
    say(`Building Countersign as it was at ${COMMIT}, once…`);
    run('git', ['archive', '--output', join(scratch, 'source.tar'), COMMIT]);
    run('tar', ['-xf', 'source.tar'], { cwd: scratch });
    symlinkSync(join(root, 'node_modules'), join(scratch, 'node_modules'));
    run(process.execPath, ['-e', BUNDLE], { cwd: scratch });
    for (const name of ['dist', 'package.json'])
      cpSync(join(scratch, name), join(result, name), { recursive: true });
  });
  const addons = join(root, 'dist/native');
  if (existsSync(addons))
    cpSync(addons, join(folder, 'dist/native'), { recursive: true, force: false });
  return { COUNTERSIGN_TEST_FIRST_RELEASE: join(folder, 'dist/cli.cjs') };
}
