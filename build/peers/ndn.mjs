import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cached } from '../setup/cache.mjs';
import { run, say } from '../setup/shell.mjs';

const MODULE = 'github.com/named-data/ndnd';
const VERSION = '1.5.3';

/** Builds ndnd, a forwarder and NDNCERT requester, and returns the variable that tests find it by. */
export async function install() {
  const folder = await cached(`ndnd-${VERSION}`, (result, scratch) => {
    say(`Building ndnd ${VERSION}, which needs Go 1.24. This takes a few minutes, once…`);
    // `go install` also asks for the module's list of versions, which not every proxy has.
    writeFileSync(join(scratch, 'go.mod'), `module peer\n\nrequire ${MODULE} v${VERSION}\n`);
    run('go', ['build', '-mod=mod', '-o', join(result, 'ndnd'), `${MODULE}/cmd/ndnd`], {
      cwd: scratch,
      env: { ...process.env, CGO_ENABLED: '0' },
    });
  });
  return { COUNTERSIGN_TEST_NDND: join(folder, 'ndnd') };
}
