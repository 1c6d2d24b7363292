import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { buildMachine, keyHolder } from '../support/builds.ts';
import { eventually } from '../support/project.ts';
import { ownRelay } from '../support/relay.ts';
import { inTerminal, needsTerminal } from '../support/terminal.ts';
import { startTimestampServer } from '../support/timestamps.ts';
import { copyOf, SAMPLES, windowsIdentity } from '../support/windows.ts';

test(
  'Ctrl-C at a question refuses the release, logs that, and stops serve',
  needsTerminal,
  async (t) => {
    const [relay, stamps] = [await ownRelay(t), await startTimestampServer(t)];
    const { cli, token } = await keyHolder(t, relay.url, [windowsIdentity()]);
    const [signer, program] = [inTerminal(['serve'], cli.env), copyOf(SAMPLES.x64)];
    t.after(() => signer.stop());
    await signer.printed(/Listening/);
    const build = buildMachine(token, stamps.url)(program);
    t.after(() => build.stop());
    await signer.printed(/Approve\? /);
    signer.type('\x03');

    await eventually(
      () => [signer, build].every(({ child }) => child.exitCode !== null),
      'both to end',
    );
    assert.deepEqual([signer.child.exitCode, build.child.exitCode], [0, 1]);
    assert.match((await signer.finished).stdout, /Cancelled\.\s+Stopped\.\s*$/);
    assert.match((await build.finished).stderr, /Cancelled\./);
    assert.deepEqual(readFileSync(program), readFileSync(SAMPLES.x64));
    const entries = await cli.json(['audit', 'list', '--action', 'release']);
    assert.deepEqual(
      entries.map(({ decision, reason }) => [decision, reason]),
      [['denied', 'Cancelled.']],
    );
  },
);
