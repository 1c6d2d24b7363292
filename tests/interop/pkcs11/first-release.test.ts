import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { commandLine, commandsOf, openssl, start } from '../../support/programs.ts';
import { project, scratchFile } from '../../support/project.ts';
import { pkcs11Tool, ringAndStandIn } from '../../support/tokens.ts';

const FIRST_RELEASE = process.env.COUNTERSIGN_TEST_FIRST_RELEASE;
const skip = !FIRST_RELEASE && "the first release is not in this clone's history";

for (const [token, ...moods] of [['a token with a PIN'], ['one with no PIN or label', 'kmsp11']]) {
  test(`a ring of the first release signs with its key on ${token}`, { skip }, async (t) => {
    const context = await ringAndStandIn(t, ...moods);
    const env = { ...context.cli.env, COUNTERSIGN_RING: scratchFile('first.db') };
    const first = commandsOf((args) =>
      start(process.execPath, [FIRST_RELEASE, ...args], {
        env: { ...env, NODE_PATH: join(project, 'node_modules') },
      }),
    );
    pkcs11Tool('--keypairgen', '--key-type', 'EC:prime256v1', '--id', '01');
    await first.ok(['init']);
    const [key] = (await first.json(['token', 'import'])).keys;

    const out = scratchFile('certificate.pem');
    const selfSign = ['x509', 'self-sign', '--key', key.id, '--subject', 'CN=Example Ltd'];
    await commandLine(env).ok([...selfSign, '--out', out, '--yes']);
    assert.match(openssl('verify', '-check_ss_sig', '-CAfile', out, out), /: OK/);
    assert.equal(context.calls('sign').length, 1);
  });
}
