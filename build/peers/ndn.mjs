import { join } from 'node:path';
import { cached } from '../setup/cache.mjs';
import { run, say } from '../setup/shell.mjs';

const VERSION = '1.5.3';

/**
 * Builds ndnd, a forwarder and NDNCERT requester, and returns the variable that tests find it by. The
 * suite's other peer, NDNts, comes with npm, so without ndnd only the tests that need it are skipped.
 */
export async function install() {
  if (process.env.COUNTERSIGN_TEST_NDND) return {};
  try {
    const folder = await cached(`ndnd-${VERSION}`, (result) => {
      say(`Building ndnd ${VERSION}, which needs Go 1.24. This takes a few minutes, once…`);
      run('go', ['install', `github.com/named-data/ndnd/cmd/ndnd@v${VERSION}`], {
        env: { ...process.env, GOBIN: result, CGO_ENABLED: '0' },
      });
    });
    return { COUNTERSIGN_TEST_NDND: join(folder, 'ndnd') };
  } catch (error) {
    say(`ndnd could not be installed, so its tests will be skipped. ${error}`);
    return {};
  }
}
