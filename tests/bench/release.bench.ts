// A whole release, against rcodesign signing through its own remote signer on the same relay.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { appendFileSync, cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compare, memoryGauge, report, timed, withCleanUp } from '../support/bench.ts';
import { buildMachine, keyHolder, serve } from '../support/builds.ts';
import { withLatency } from '../support/latency.ts';
import { start } from '../support/programs.ts';
import { scratchFile } from '../support/project.ts';
import { appBundle, appleIdentity, RCODESIGN, startSigning } from '../support/rcodesign.ts';
import { relayProcess } from '../support/relay.ts';

const identity = appleIdentity();

async function succeeds(run) {
  const { status, stderr } = await run.finished;
  assert.equal(status, 0, stderr);
}

async function race(t, relay, rounds) {
  const { cli, token } = await keyHolder(t, relay, [identity]);
  await serve(t, cli);
  const bundle = appBundle(100);
  function ours() {
    const copy = scratchFile('Example.app');
    cpSync(bundle, copy, { recursive: true });
    return timed(() => succeeds(buildMachine(token, 'none')(copy)))();
  }

  // The certificate is given twice, because rcodesign's initiator refuses its own signer's empty chain.
  const { key, certificate } = identity;
  const files = [key, certificate, certificate].flatMap((file) => ['--pem-file', file]);
  const theirs = timed(async () => {
    const build = await startSigning(bundle, relay, identity);
    const args = ['remote-sign', '--remote-signing-url', relay, ...files, build.joinString];
    await Promise.all([succeeds(build), start(RCODESIGN, args).finished]);
  });
  const [figure, baseline] = await compare(rounds, ours, theirs);
  return { figure, baseline };
}

/** Makes a Mach-O file longer by `megabytes` of its last segment, all of which a signature covers. */
function swell(path, megabytes) {
  const bytes = readFileSync(path);
  const name = bytes.indexOf('__LINKEDIT');
  for (const size of [name + 24, name + 40])
    bytes.writeBigUInt64LE(bytes.readBigUInt64LE(size) + BigInt(megabytes * 1e6), size);
  writeFileSync(path, bytes);
  const filler = randomBytes(1e6);
  for (let count = 0; count < megabytes; count++) appendFileSync(path, filler);
}

await withCleanUp(async (t) => {
  const { url } = await relayProcess(t);
  report('A release of 100 binaries, on bare loopback', {
    ...(await race(t, url, 5)),
    atMost: 1.25,
  });
  report('The same, with a round trip of 50 ms to the relay', {
    ...(await race(t, await withLatency(t, url, 50), 3)),
    atMost: 0.2,
  });

  // One program is larger than the limit, so that it cannot be met by holding one file at a time.
  const app = appBundle(31);
  for (let index = 0; index < 31; index++)
    swell(join(app, `Contents/MacOS/tool${index}`), index === 0 ? 400 : 20);
  const { cli, token } = await keyHolder(t, url, [identity]);
  const gauges = { build: memoryGauge(), signer: memoryGauge() };
  const signer = await serve(t, cli, ['--yes'], { env: gauges.signer.env });
  await succeeds(buildMachine(token, 'none', gauges.build.env)(app));
  await signer.stop();
  rmSync(app, { recursive: true });
  for (const [side, { megabytes }] of Object.entries(gauges))
    report(`Peak memory of the ${side} for an app of 1 GB, against the limit`, {
      figure: megabytes(),
      baseline: 300,
      unit: 'MB',
      atMost: 1,
    });
});
