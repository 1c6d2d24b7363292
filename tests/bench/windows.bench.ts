// Signing for Windows, against osslsigncode with a key of its own.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { appendFileSync, readFileSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { compare, memoryGauge, report, timed, withCleanUp } from '../support/bench.ts';
import { buildMachine, keyHolder, serve } from '../support/builds.ts';
import { start, tool } from '../support/programs.ts';
import { fixturePath, scratchFile } from '../support/project.ts';
import { relayProcess } from '../support/relay.ts';
import { startTimestampServer } from '../support/timestamps.ts';
import { copyOf, SAMPLES, verified, windowsIdentity } from '../support/windows.ts';

const identity = windowsIdentity();

async function succeeds(run) {
  const { status, stdout, stderr } = await run.finished;
  assert.equal(status, 0, stdout + stderr);
}

function withOverlay(path, megabytes) {
  for (let count = 0; count < megabytes; count++) appendFileSync(path, randomBytes(1e6));
  return path;
}

await withCleanUp(async (t) => {
  const { url } = await relayProcess(t);
  const stamps = await startTimestampServer(t, { delay: () => sleep(100) });
  const { cli, token } = await keyHolder(t, url, [identity]);
  const signer = await serve(t, cli);
  const library = readFileSync(SAMPLES.x86);
  const libraries = () =>
    Array.from({ length: 50 }, (_, index) =>
      scratchFile(`${index}.dll`, Buffer.concat([library, randomBytes(1e6 - library.length)])),
    );

  const ours = (files = libraries()) =>
    timed(() => succeeds(buildMachine(token, stamps.url)(...files)))();
  const theirs = (files = libraries()) =>
    timed(async () => {
      const options = ['-certs', identity.certificate, '-key', identity.key, '-ts', stamps.url];
      for (const file of files)
        await succeeds(
          start('osslsigncode', ['sign', ...options, '-in', file, '-out', `${file}.signed`]),
        );
    })();
  const [figure, baseline] = await compare(3, ours, theirs);
  report('50 DLLs of 1 MB, with a time-stamp server that takes 100 ms', {
    figure,
    baseline,
    atMost: 0.5,
  });
  await signer.stop();

  function installer() {
    const [payload, out] = [withOverlay(scratchFile('payload', ''), 500), scratchFile('large.msi')];
    const defined = ['-D', 'Version=1.0', '-D', 'Payload=payload'];
    tool('wixl', [...defined, '-o', out, fixturePath('windows/example.wxs')], {
      cwd: dirname(payload),
    });
    rmSync(payload);
    return out;
  }
  for (const [what, make] of [
    ['a setup program of 500 MB', () => withOverlay(copyOf(SAMPLES.withManifest), 500)],
    ['an MSI of 500 MB', installer],
    [
      'a program of 250 MB, which is sent whole',
      () => withOverlay(copyOf(SAMPLES.withManifest), 250),
    ],
  ]) {
    const [file, gauges] = [make(), { build: memoryGauge(), signer: memoryGauge() }];
    const gauged = await serve(t, cli, ['--yes'], { env: gauges.signer.env });
    await succeeds(buildMachine(token, stamps.url, gauges.build.env)(file));
    await gauged.stop();
    verified(file, identity.root, stamps.root);
    rmSync(file);
    for (const [side, { megabytes }] of Object.entries(gauges))
      report(`Peak memory of the ${side} for ${what}`, {
        figure: megabytes(),
        baseline: 200,
        unit: 'MB',
        atMost: 1,
      });
  }
});
