// What it costs to refuse a hostile file, against the bounds of two seconds and 300 MB.
import assert from 'node:assert/strict';
import { truncateSync } from 'node:fs';
import { Asn1 } from '../../app/formats/asn1.ts';
import * as der from '../../app/formats/der.ts';
import { hostileArchives } from '../support/archives.ts';
import { report } from '../support/bench.ts';
import { CLI, start } from '../support/programs.ts';
import { fixture, scratchFile } from '../support/project.ts';

const gigabyte = scratchFile('gigabyte', '');
truncateSync(gigabyte, 2 ** 30);
const [version, content, mac] = Asn1.parse(fixture('keyfiles/openssl3-aes.p12'), 'sample').children;
const slowMac = der.sequence(mac.at(0).encoded, mac.at(1).encoded, der.integer(2_000_000_000));

const files = [
  gigabyte,
  scratchFile('nested', Buffer.alloc(15_000_000, '3080', 'hex')),
  scratchFile('countless-parts', der.sequence(Buffer.alloc(15_000_000, '0500', 'hex'))),
  scratchFile('line-ends', Buffer.alloc(15_000_000, '\r')),
  scratchFile('two-billion-rounds', der.sequence(version.encoded, content.encoded, slowMac)),
  ...Object.entries(hostileArchives()).map(([name, bytes]) => scratchFile(name, bytes)),
];
const reporter = scratchFile(
  'peak.cjs',
  "if (require('node:worker_threads').isMainThread) process.on('exit', () => console.log(process.resourceUsage().maxRSS))",
);

const [times, peaks] = [[], []];
for (const file of files) {
  const started = performance.now();
  const { status, stdout, stderr } = await start(process.execPath, [
    '--require',
    reporter,
    CLI,
    'inspect',
    file,
  ]).finished;
  times.push(performance.now() - started);
  peaks.push(Number(stdout) / 1000);
  assert.deepEqual([status, /limit/.test(stderr)], [1, true], stderr);
}
report('The slowest refusal of a hostile file', {
  figure: Math.max(...times),
  baseline: 2000,
  atMost: 1,
});
report('The most memory that one takes', {
  figure: Math.max(...peaks),
  baseline: 300,
  unit: 'MB',
  atMost: 1,
});
