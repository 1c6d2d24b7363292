import { join } from 'node:path';
import { cached } from '../setup/cache.mjs';
import { run, say } from '../setup/shell.mjs';

const VERSION = '0.29.0';

/** Builds rcodesign in release mode, and returns the variables that tests find it by. */
export async function install() {
  const folder = await cached(`rcodesign-${VERSION}`, (result) => {
    say(`Building rcodesign ${VERSION} with cargo. This takes about ten minutes, once…`);
    run('cargo', ['install', 'apple-codesign', '--version', VERSION, '--locked', '--root', result]);
  });
  return { COUNTERSIGN_TEST_RCODESIGN: join(folder, 'bin/rcodesign') };
}
